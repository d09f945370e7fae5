"""The one place that knows which scenario models there are."""

from xlproxy.scenarios.hull_white.source import HullWhite
from xlproxy.scenarios.source import ScenarioSource
from xlproxy.schema.inputs import Inputs


def scenario_source(inputs: Inputs) -> ScenarioSource:
    return HullWhite.of(inputs)
