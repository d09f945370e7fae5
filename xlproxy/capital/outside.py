"""Risks outside the model (Hörig et al., section 7.5)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from xlproxy.arrays import Floats
from xlproxy.capital.inputs import OUTSIDE_RISKS
from xlproxy.capital.measures import aggregate
from xlproxy.errors import InputError
from xlproxy.proxy.box import Box
from xlproxy.schema.inputs import Inputs


@dataclass(frozen=True)
class OutsideRisks:
    triggered: pd.DataFrame
    correlated: pd.DataFrame
    box: Box

    @staticmethod
    def of(inputs: Inputs, box: Box) -> "OutsideRisks":
        table = inputs.table(OUTSIDE_RISKS)
        has_trigger = table["trigger_driver"] != ""
        for row in table.itertuples():
            if has_trigger[row.Index] == np.isnan(row.trigger_level) or has_trigger[row.Index] != np.isnan(
                row.correlation
            ):
                raise InputError(
                    f"{inputs.at(OUTSIDE_RISKS, row.Index, 'correlation')}: give either a correlation, "
                    "or a trigger driver with its level."
                )
            try:
                box.index(row.trigger_driver or box.names[0])
            except InputError as error:
                raise InputError(f"{inputs.at(OUTSIDE_RISKS, row.Index, 'trigger_driver')}: {error}") from None
        return OutsideRisks(table[has_trigger], table[~has_trigger], box)

    def losses(self, scenarios: Floats) -> Floats:
        """Scenario by scenario."""
        losses = np.zeros(len(scenarios))
        for row in self.triggered.itertuples():
            index = self.box.index(row.trigger_driver)
            side = 1 if row.trigger_level > self.box.base[index] else -1
            losses += row.amount * (side * (scenarios[:, index] - row.trigger_level) > 0)
        return losses

    def aggregated(self, scr: float) -> float:
        """By correlation. The outside risks are related to each other only through the modelled loss."""
        loadings = np.append(1.0, self.correlated["correlation"])
        matrix = np.outer(loadings, loadings)
        np.fill_diagonal(matrix, 1.0)
        return float(aggregate(np.append(scr, self.correlated["amount"]), matrix)) if len(loadings) > 1 else scr
