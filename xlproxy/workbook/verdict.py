"""What a set of checks comes to, in the words that Start, the log and the command line share."""

from collections import Counter
from collections.abc import Sequence

from xlproxy.steps.report import Check


def tally(checks: Sequence[Check]) -> str:
    """Such as "5 passed, 1 not tested"."""
    counts = Counter(check.outcome for check in checks)
    return ", ".join(
        f"{counts[outcome]} {outcome}" for outcome in ("passed", "failed", "not tested") if counts[outcome]
    )


def exceptions(checks: Sequence[Check]) -> list[Check]:
    """Those that did not pass, the failed ones first."""
    return sorted((check for check in checks if not check.passed), key=lambda check: check.outcome != "failed")
