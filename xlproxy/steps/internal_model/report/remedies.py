"""The report's chapter on what to do when a test fails."""

from collections.abc import Sequence

from xlproxy.schema.report import Chapter, Check
from xlproxy.steps.internal_model.report.evidence import RANKING, SEEDS, SUBSAMPLES

_REMEDIES = {
    "Mean error": "Compare it with the noise. If they are alike, value the validation points on more paths. If not, "
    "fit on more points or paths, and look on the sheet Driver curves for a driver whose shape the proxy misses.",
    "Worst error": "Find the point on the sheet Validation points, and check your model's run there. If the run is "
    "right, the proxy misses a kink or a cross effect: fit on more points, or narrow a range that no scenario needs.",
    "Tail bias": "Fit on a real-world design, with more points and without shrinkage. The capital points correct the "
    "SCR for a bias, but not the figures that use the proxy as it is.",
    RANKING: "Check that results and scenario numbers belong together, and that no driver of the model is missing. "
    "Then treat it as a mean error. Do not rely on the correction until this test passes.",
    SUBSAMPLES: "The fitting data is too thin or too noisy near the SCR. Double the points or the paths.",
    SEEDS: "Use more real-world scenarios. The capital points that were valued stay valid.",
    "SCR confirmed": "Value the capital design that the capital step offers, import it, and run again. If the "
    "capital points contradict the fitting data, check that both come from the same model, date and unit.",
    "Entered base value": "Check its date and unit on the sheet Outputs, or leave it empty. If the gap is the year's "
    "expected result, record why, and set max_base_drift to allow it.",
}


def chapter(checks: Sequence[Check]) -> Chapter:
    open_tests = " ".join(check.label for check in checks if not check.passed).casefold()
    return Chapter(
        "When a test fails",
        [
            "Record the failure and what was changed. Do not loosen a threshold to pass it. A proxy that was changed "
            "in view of its validation errors needs fresh validation points. Run the design step once with "
            "another seed, and value its validation design.",
            *(
                f"{test}{' (APPLIES HERE)' if test.casefold() in open_tests else ''}. {remedy}"
                for test, remedy in _REMEDIES.items()
            ),
        ],
    )
