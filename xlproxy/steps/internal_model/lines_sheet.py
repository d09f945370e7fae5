"""The SCR of lines that add up: each alone, all together, and each one's share."""

from xlproxy.capital.internal_model.lines import Adjustment, TotalLoss
from xlproxy.schema.report import Figure, Sheet, Table, bars, heading, table

SHEET = "Capital by line"


def sheet(total: TotalLoss) -> Sheet:
    allocation = by_line(total)
    lines = len(total.lines.shares)
    alone = allocation.columns["alone"]
    figures = [
        Figure("scr_undiversified", "Sum of the lines' stand-alone SCRs", alone[lines], headline=False),
        Figure("scr_line_diversification", "Diversification between lines", alone[lines + 1], headline=False),
        Figure("scr_before_adjustments", "SCR before adjustments", alone[lines + 2], headline=False),
    ]
    chart = bars("SCR by line", allocation, "line", ["alone", "euler"], "Capital", range(lines))
    return Sheet(SHEET, "Losses are added up and adjusted in each scenario.", [allocation], [chart], figures)


def by_line(total: TotalLoss) -> Table:
    """Euler's shares come from the proxies, and those of the lines are scaled to the corrected SCR."""
    scr = total.capital.scr
    contributions = total.contributions()
    of_lines = sum(contributions[line] for line in total.lines.shares)
    scale = (scr - sum(contributions.values()) + of_lines) / of_lines if of_lines else 0.0
    euler = contributions | {line: scale * contributions[line] for line in total.lines.shares}
    alone = {line: share * total.by_output[line].capital.scr for line, share in total.lines.shares.items()}
    before = total.before_adjustments.capital.scr
    lines_euler = sum(euler[line] for line in alone)
    rows: list[tuple[str, float | None, float | None]] = [
        (heading(line), amount, euler[line]) for line, amount in alone.items()
    ]
    rows += [
        ("Sum of lines", sum(alone.values()), lines_euler),
        ("Diversification", before - sum(alone.values()), None),
        ("SCR before adjustments", before, None),
        *((_name(adjustment), None, euler[adjustment]) for adjustment in total.lines.adjustments),
        ("SCR", scr, scr),
    ]
    return table(
        "scr_by_line",
        "By line",
        [dict(zip(("line", "alone", "euler"), row, strict=True)) for row in rows],
        note="Alone: the line's own SCR, unadjusted. Euler: its mean loss in the scenarios at the total's quantile.",
        totals=[len(alone), len(rows) - 1],
    )


def _name(adjustment: Adjustment) -> str:
    return f"{adjustment.name}, of {adjustment.line}" if adjustment.line else adjustment.name
