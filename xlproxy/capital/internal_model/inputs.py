"""Settings and tables for capital from a proxy."""

from typing import Literal

from xlproxy.schema.field import Field, Unit
from xlproxy.schema.matrix import correlation_table
from xlproxy.schema.settings import Section, setting
from xlproxy.schema.table import InputTable


class DistributionSettings(Section):
    title = "Real-world distribution"

    scenario_source: Literal["generated", "given"] = setting(
        "generated", "From the drivers' distributions, or the rows of Real-world scenarios as they stand."
    )
    scenarios: int = setting(131_072, "How many are generated.", Unit.COUNT, 4_096, 16_777_216)
    copula: Literal["gaussian", "t"] = setting("gaussian", "A t copula makes extremes come together.")
    copula_freedom: float = setting(5.0, "Degrees of freedom of a t copula.", Unit.COUNT, 1, 1000)
    scenario_file: str = setting("", "A file beside the book that takes the place of Real-world scenarios.")
    confidence: float = setting(0.995, "The quantile that the SCR is.", Unit.RATE, 0.8, 0.9995)


CORRELATIONS = correlation_table(
    "Driver correlations", "Of the copula. A driver that follows the curve needs none.", "driver"
)

NON_MODELLED_LOSS = "outside_loss"

SCENARIOS = InputTable(
    "Real-world scenarios",
    f"Optional. Your own one-year scenarios, a column a driver. A column {NON_MODELLED_LOSS} is added to each one's loss.",
    (Field("scenario", float, "Its number.", Unit.COUNT, when_blank=None),),
    other_columns=Field("driver", float, "The driver's level.", Unit.FACTOR, when_blank=None),
    may_be_empty=True,
)

NON_MODELLED_RISKS = InputTable(
    "Outside risks",
    "Optional. Give a correlation with the modelled risks, or a driver and the level beyond which the loss occurs.",
    (
        Field("risk", str, "Its name."),
        Field("amount", float, "Its stand-alone capital, or the loss when triggered.", Unit.MONEY, 0),
        Field("correlation", float, "With the modelled loss.", Unit.FACTOR, -1, 1, when_blank=None),
        Field("trigger_driver", str, "The driver that triggers it.", when_blank=""),
        Field("trigger_level", float, "Triggered on the side away from the base.", Unit.FACTOR, when_blank=None),
    ),
    key=("risk",),
    may_be_empty=True,
)
