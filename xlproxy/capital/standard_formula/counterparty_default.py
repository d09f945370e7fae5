"""Counterparty default risk of cash at bank, the reinsurer and receivables (articles 189 to 202)."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from xlproxy.assets.holdings import UNRATED
from xlproxy.assumptions.by_product import ReinsuranceSettings
from xlproxy.capital.standard_formula.holding_inputs import CreditSettings, by_credit_quality
from xlproxy.schema.inputs import Inputs
from xlproxy.schema.values import label

REINSURER = "The reinsurer"
_BETWEEN_TYPES = 0.75
_DEVIATIONS_UP_TO = {0.07: 3, 0.2: 5}
"""Article 200: by the standard deviation's share of all losses given default. Beyond, they are lost whole."""


class DefaultRisk(NamedTuple):
    counterparties: pd.DataFrame
    """Of type 1: each one's loss given default and default probability."""
    receivables: float
    overdue_receivables: float
    type2: float

    @staticmethod
    def of(inputs: Inputs, holdings: pd.DataFrame, reinsurer_loss: float) -> "DefaultRisk":
        settings = inputs[CreditSettings]
        probabilities = by_credit_quality(inputs)["default_probability"].to_dict()
        cash = holdings[holdings["kind"] == "cash"]
        banks = cash["step"].map(probabilities | {UNRATED: settings.unrated_bank_probability})
        rating = inputs[ReinsuranceSettings].reinsurer_rating
        exposures = pd.DataFrame(
            {
                "counterparty": [*cash["issuer"], REINSURER],
                "loss": [*cash["market_value"], reinsurer_loss],
                "probability": [*banks, probabilities.get(rating, settings.unrated_probability)],
            }
        )
        receivables = holdings[holdings["kind"] == "receivable"]
        overdue = float(receivables["market_value"][receivables["overdue"]].sum())
        others = float(receivables["market_value"].sum()) - overdue
        type2 = settings.overdue_shock * overdue + settings.receivable_shock * others
        return DefaultRisk(_single_names(exposures[exposures["loss"] > 0]), others, overdue, type2)

    @property
    def type1(self) -> float:
        losses = self.counterparties["loss"].to_numpy()
        probabilities = self.counterparties["probability"].to_numpy()
        variances = probabilities * (1 - probabilities)
        together = 1.25 * np.add.outer(probabilities, probabilities) - np.outer(probabilities, probabilities)
        between = np.divide(np.outer(variances, variances), together, out=np.zeros_like(together), where=together > 0)
        within = 1.5 * variances / (2.5 - probabilities)
        deviation = float(np.sqrt(losses @ between @ losses + within @ losses**2))
        multiples = (multiple for share, multiple in _DEVIATIONS_UP_TO.items() if deviation <= share * losses.sum())
        multiple = next(multiples, None)
        return float(losses.sum()) if multiple is None else multiple * deviation

    @property
    def total(self) -> float:
        return float(np.sqrt(self.type1**2 + 2 * _BETWEEN_TYPES * self.type1 * self.type2 + self.type2**2))

    @property
    def unavoidable(self) -> float:
        """Article 38(1)(i): without the banks."""
        counterparties = self.counterparties
        return self._replace(counterparties=counterparties[counterparties["counterparty"] == REINSURER]).total


def _single_names(exposures: pd.DataFrame) -> pd.DataFrame:
    """Article 199(1): a name's probability is the mean of its exposures', weighted by their losses."""
    names = (
        exposures.assign(expected=exposures["loss"] * exposures["probability"])
        .groupby(exposures["counterparty"].map(label))
        .agg(counterparty=("counterparty", "first"), loss=("loss", "sum"), expected=("expected", "sum"))
    )
    names["probability"] = names.pop("expected") / names["loss"]
    return names.sort_values("loss", ascending=False, kind="stable")
