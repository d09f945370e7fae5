"""What a set of checks comes to, in the words that Start, the log and the command line share."""

from collections import Counter
from collections.abc import Collection, Sequence

from xlproxy.schema.report import Check
from xlproxy.workbook.store import Entry

_FROM_THE_PROXIES = ("capital", "sensitivities")
UNFINISHED = "did not finish"
"""In the log, in place of a step's checks."""


def tally(checks: Sequence[Check]) -> str:
    """Such as "5 passed, 1 not tested"."""
    counts = Counter(check.outcome for check in checks)
    return ", ".join(
        f"{counts[outcome]} {outcome}" for outcome in ("passed", "failed", "not tested") if counts[outcome]
    )


def exceptions(checks: Sequence[Check]) -> list[Check]:
    """Those that did not pass, the failed ones first."""
    return sorted((check for check in checks if not check.passed), key=lambda check: check.outcome != "failed")


def of_the_proxies(steps: Collection[str], validation: Entry | None) -> list[Check]:
    """What results that rest on the proxies owe to their `validation`, if that is not among `steps` itself."""
    if "validate" in steps or not set(steps) & set(_FROM_THE_PROXIES):
        return []
    if validation is None:
        return [Check("Proxy validation", None, "these results rest on proxies that the validate step has not tested")]
    return validation.all_checks
