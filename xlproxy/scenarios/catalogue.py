"""The one place that knows which scenario models there are."""

from xlproxy.scenarios.hull_white.source import HullWhite, TwoFactorHullWhite
from xlproxy.scenarios.imported.source import ImportedSet
from xlproxy.scenarios.inputs import ScenarioModelSettings
from xlproxy.scenarios.parameters import entered_market, market_in_use
from xlproxy.scenarios.source import ScenarioSource
from xlproxy.schema.inputs import Inputs


def scenario_source(inputs: Inputs) -> ScenarioSource:
    settings = inputs[ScenarioModelSettings]
    if settings.scenario_model == "imported":
        return ImportedSet.of(inputs, HullWhite.of(inputs, entered_market(inputs)))
    model = HullWhite if settings.scenario_model == "one-factor" else TwoFactorHullWhite
    return model.of(inputs, market_in_use(inputs).scaled(settings.rate_vol_factor, settings.equity_vol_factor))
