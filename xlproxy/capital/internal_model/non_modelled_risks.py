"""Risks that the model has no driver for (Hörig et al., section 7.5)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from xlproxy.arrays import Floats
from xlproxy.capital.internal_model.inputs import NON_MODELLED_RISKS
from xlproxy.capital.measures import aggregate
from xlproxy.errors import InputError
from xlproxy.proxy.domain import Domain
from xlproxy.schema.inputs import Inputs


@dataclass(frozen=True)
class NonModelledRisks:
    triggered: pd.DataFrame
    correlated: pd.DataFrame
    domain: Domain

    @staticmethod
    def of(inputs: Inputs, domain: Domain) -> "NonModelledRisks":
        table = inputs.table(NON_MODELLED_RISKS)
        has_trigger = table["trigger_driver"] != ""
        for row in table.itertuples():
            given = (bool(row.trigger_driver), not np.isnan(row.trigger_level), not np.isnan(row.correlation))
            if given not in ((True, True, False), (False, False, True)):
                raise InputError(
                    f"{inputs.at(NON_MODELLED_RISKS, row.Index, 'correlation')}: give either a correlation, "
                    "or a trigger driver with its level."
                )
            try:
                domain.index(row.trigger_driver or domain.names[0])
            except InputError as error:
                raise InputError(f"{inputs.at(NON_MODELLED_RISKS, row.Index, 'trigger_driver')}: {error}") from None
        return NonModelledRisks(table[has_trigger], table[~has_trigger], domain)

    def losses(self, scenarios: Floats) -> Floats:
        """Scenario by scenario."""
        losses = np.zeros(len(scenarios))
        for row in self.triggered.itertuples():
            index = self.domain.index(row.trigger_driver)
            side = 1 if row.trigger_level > self.domain.base[index] else -1
            losses += row.amount * (side * (scenarios[:, index] - row.trigger_level) > 0)
        return losses

    def aggregated(self, scr: float) -> float:
        """By correlation. The risks are related to each other only through the modelled loss."""
        loadings = np.append(1.0, self.correlated["correlation"])
        matrix = np.outer(loadings, loadings)
        np.fill_diagonal(matrix, 1.0)
        return float(aggregate(np.append(scr, self.correlated["amount"]), matrix)) if len(loadings) > 1 else scr
