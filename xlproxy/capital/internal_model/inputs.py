"""Settings and tables for proxies, their validation, and the capital that follows from them."""

from datetime import date
from typing import Literal

from xlproxy.company.inputs import MOST_PATHS
from xlproxy.schema.field import Field, Unit
from xlproxy.schema.matrix import correlation_table
from xlproxy.schema.settings import Section, setting
from xlproxy.schema.table import InputTable

ONE_IN_200 = 0.995


class DesignSettings(Section):
    title = "Design"

    fitting_points: int = setting(
        4_096,
        "The number of fitting points: scrambled Sobol points within the drivers' ranges.",
        Unit.COUNT,
        8,
        10_000_000,
    )
    fitting_design: Literal["centred", "even", "real-world"] = setting(
        "centred",
        "centred puts three fitting points in four nearer the base. even spreads all of them evenly. "
        "real-world draws them from the drivers' distribution, widened towards the losses, which serves the SCR best.",
    )
    joint_points: int = setting(
        32, "The number of validation points at which all drivers move.", Unit.COUNT, 2, 100_000
    )


class HorizonSettings(Section):
    title = "Capital horizon"

    horizon: int = setting(
        1, "0: the drivers move at once. 1: they move over a year, and values are those at its end.", Unit.YEARS, 0, 1
    )


class FittingPathSettings(Section):
    title = "Fitting paths"

    inner_paths: int = setting(
        3_072, "The most paths at each fitting point, in antithetic pairs.", Unit.COUNT, 2, MOST_PATHS
    )
    fitting_precision: float = setting(
        0.001,
        "The Monte Carlo error that a proxy may have, on the scale of the validation thresholds. "
        "Only as many of inner_paths are run as that, and those thresholds, need. 0 runs them all.",
        Unit.FINE_RATE,
        0,
        0.1,
    )
    proxy_method: Literal["polynomial", "curve-fitting", "replicating-portfolio", "local-cubes", "network"] = setting(
        "polynomial",
        "The kind of proxy. polynomial and curve-fitting give one in cells; "
        "the others serve validation and capital only.",
    )


class RefitSettings(Section):
    title = "Earlier terms"

    refit_terms_of: str = setting(
        "", "An earlier book or proxy file, in the same folder or below, whose terms are refitted instead of selected."
    )


class RevaluationSettings(Section):
    title = "Full revaluation"

    validation_paths: int = setting(131_072, "The most paths at each validation point.", Unit.COUNT, 4, MOST_PATHS)
    validation_precision: float = setting(
        0.001,
        "The standard error that a typical validation point may have, on the scale of the validation thresholds. "
        "Only as many of validation_paths are run as that, and those thresholds, need. 0 runs them all.",
        Unit.FINE_RATE,
        0,
        0.1,
    )
    capital_points: int = setting(16, "The number of validation points near the loss quantile.", Unit.COUNT, 2, 10_000)


class Thresholds(Section):
    title = "Validation thresholds"

    max_mean_error: float = setting(
        0.003,
        "The largest mean absolute validation error that passes, as a share of the base value.",
        Unit.RATE,
        0,
        0.99,
    )
    max_worst_error: float = setting(
        0.01, "The largest error at any validation point that passes, as a share of the base value.", Unit.RATE, 0, 0.99
    )
    max_tail_bias: float = setting(
        0.005,
        "The largest mean signed error near the loss quantile that passes, as a share of the base value.",
        Unit.RATE,
        0,
        0.99,
    )
    error_scale: float | None = setting(
        None,
        "An amount by which to measure validation errors when the base value is near zero. Empty: the base value.",
        Unit.MONEY,
        1e-12,
        1e15,
    )

    @property
    def noise_allowed(self) -> float:
        """The largest standard error, on their scale, at which noise alone is unlikely to breach any of them."""
        return round(min(self.max_mean_error / 3, self.max_worst_error / 10, self.max_tail_bias / 5), 12)


class ScrThresholds(Section):
    title = "Validation thresholds on the SCR's scale"

    max_mean_error_of_scr: float = setting(
        0.05, "The largest mean absolute validation error that passes, as a share of the SCR.", Unit.RATE, 0, 0.99
    )
    max_tail_bias_of_scr: float = setting(
        0.03,
        "The largest mean signed error near the loss quantile that passes, as a share of the SCR.",
        Unit.RATE,
        0,
        0.99,
    )


class ReportThresholds(Section):
    title = "Further thresholds of the validation report"

    min_rank_correlation: float = setting(
        0.95, "The lowest rank correlation between losses by proxy and in full that passes.", Unit.FACTOR, 0, 1
    )
    max_scr_spread: float = setting(
        0.05,
        "The largest root mean square change in the SCR that passes, over subsamples and over seeds.",
        Unit.RATE,
        0,
        0.99,
    )


class ReportSettings(Section):
    title = "Validation report"

    model_name: str = setting("", "The name and version of your cash-flow model, for the validation report.")
    report_purpose: str = setting("", "What the proxy is used for, in your words, for the validation report.")


class CapitalPointSettings(Section):
    title = "Precision of the SCR"

    scr_precision: float = setting(
        0.0125,
        "The target for half the width of the SCR's 95% interval, as a share of the SCR. "
        "Until it is met, a further round of capital points is offered.",
        Unit.RATE,
        0.0001,
        0.5,
    )
    max_base_drift: float = setting(
        0.1,
        "The largest gap that passes between an entered base_value and the proxy's value at the base, as a share of "
        "the SCR.",
        Unit.RATIO,
        0,
        10,
    )
    fitting_data_date: date | None = setting(
        None, "Set by the import: the valuation date that Fitting data is for. Empty: this is not checked.", Unit.DATE
    )


class DistributionSettings(Section):
    title = "Real-world distribution"

    scenario_source: Literal["generated", "given"] = setting(
        "generated",
        "generated draws the one-year scenarios from the drivers' distributions. "
        "given takes the rows of Real-world scenarios as they stand.",
    )
    scenarios: int = setting(
        131_072, "The number of one-year scenarios that are generated.", Unit.COUNT, 4_096, 16_777_216
    )
    copula: Literal["gaussian", "t"] = setting(
        "gaussian", "The copula that joins the drivers. With a t copula, extreme moves come together more often."
    )
    copula_degrees_of_freedom: float = setting(
        5.0, "The degrees of freedom of a t copula.", Unit.COUNT, 1, 1000, former_names=("copula_freedom",)
    )
    scenario_file: str = setting("", "A file beside the book that takes the place of the table Real-world scenarios.")
    scenario_time: float | None = setting(
        None, "If your scenarios have a column of time steps, the step that is a year from today.", Unit.FACTOR, 0
    )
    confidence: float = setting(0.995, "The quantile of the one-year loss that gives the SCR.", Unit.RATE, 0.8, 0.9995)


class CorrectionSettings(Section):
    title = "Correcting the SCR"

    quantile_points: int = setting(
        64,
        "The number of scenarios at the quantile that are revalued in full to correct the SCR.",
        Unit.COUNT,
        8,
        100_000,
    )
    quantile_paths: int = setting(
        8_192, "The number of paths for each scenario that is revalued to correct the SCR.", Unit.COUNT, 4, MOST_PATHS
    )


CORRELATIONS = correlation_table(
    "Driver correlations", "The correlations of the copula. A driver that follows the curve needs none.", "driver"
)

NON_MODELLED_LOSS = "outside_loss"

SCENARIOS = InputTable(
    "Real-world scenarios",
    "Optional. Your own one-year scenarios, with a column for each driver. "
    f"A column {NON_MODELLED_LOSS} is added to each scenario's loss.",
    (Field("scenario", float, "The number of the scenario.", Unit.COUNT, when_blank=None),),
    other_columns=Field("driver", float, "The level of the driver in this scenario.", Unit.FACTOR, when_blank=None),
    may_be_empty=True,
)

NON_MODELLED_RISKS = InputTable(
    "Non-modelled risks",
    "Optional. Give a correlation with the modelled risks, or a driver and the level beyond which the loss occurs.",
    (
        Field("risk", str, "The name of the non-modelled risk."),
        Field("amount", float, "The risk's stand-alone capital, or its loss when it is triggered.", Unit.MONEY, 0),
        Field(
            "correlation", float, "The risk's correlation with the modelled loss.", Unit.FACTOR, -1, 1, when_blank=None
        ),
        Field("trigger_driver", str, "The driver that triggers the loss.", when_blank=""),
        Field(
            "trigger_level",
            float,
            "The driver's level beyond which, seen from its base, the loss occurs.",
            Unit.FACTOR,
            when_blank=None,
        ),
    ),
    key=("risk",),
    may_be_empty=True,
    former_titles=("Outside risks",),
)
