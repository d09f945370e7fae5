"""The columns that all ordinary policies have."""

from xlproxy.schema.field import Field, Unit

POLICY = Field("policy", str, "The policy's number or name, for messages and the step inspect.", when_blank="")
LIFE_COLUMNS = (
    Field("count", float, "The number of policies in this row. Empty: 1.", Unit.COUNT, 0, 1e9, when_blank=1.0),
    Field("sex", str, "The sex. Empty if mortality is unisex.", choices=("male", "female"), when_blank=""),
    Field("age", float, "The age at the valuation date. A whole number is a birthday on that day.", Unit.YEARS, 0, 120),
    Field("duration", float, "The years since issue. Negative for a policy that starts later.", Unit.YEARS, -10, 120),
    Field("term", float, "The years from issue to expiry. Empty: for life.", Unit.YEARS, 0.05, 130, when_blank=None),
)
PREMIUM_COLUMNS = (
    Field("premium_frequency", int, "The premiums a year, in advance. Empty: 12.", Unit.COUNT, 1, 12, when_blank=12),
    Field(
        "premium_term",
        float,
        "The years from issue in which premiums are due. Empty: the term, or an annuity's deferral.",
        Unit.YEARS,
        0,
        130,
        when_blank=None,
    ),
    Field("premium_escalation", float, "The premium's rise at each anniversary.", Unit.RATE, -0.5, 0.3, when_blank=0.0),
)


def amount(name: str, help: str) -> Field:
    """Where it is needed it may not be empty, which `Refusals` sees to."""
    return Field(name, float, help, Unit.MONEY, 0, 1e13, when_blank=None)
