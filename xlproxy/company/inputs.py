"""Settings of the company as a whole, and of its valuation."""

from xlproxy.engine.streams import Purpose, Stream
from xlproxy.schema.field import Unit
from xlproxy.schema.inputs import Inputs
from xlproxy.schema.settings import Section, setting

MOST_PATHS = 2_000_000_000


class CompanySettings(Section):
    title = "Company"

    shareholder_funds: float = setting(
        0.0, "Shareholders' funds held in cash, outside the products.", Unit.MONEY, 0, 1e15
    )


class LargeTableSettings(Section):
    title = "Large tables"

    traditional_file: str = setting("", "Set by the import: the file beside the book that holds Traditional policies.")
    unit_linked_file: str = setting("", "Set by the import: the file beside the book that holds Unit-linked policies.")
    holdings_file: str = setting("", "Set by the import: the file beside the book that holds Holdings.")


class InspectionSettings(Section):
    title = "Inspection"

    inspect: str = setting(
        "", "The policy or holding that the step inspect shows: its name, or its sheet and row, as in Holdings 7."
    )


class SeedSettings(Section):
    title = "Random numbers"

    seed: int = setting(2026, "The same seed gives the same results on any number of cores.", Unit.YEAR, 0, 2**32 - 1)


class SimulationSettings(Section):
    title = "Simulation"

    valuation_paths: int = setting(
        131_072, "The number of paths for today's value and the standard formula.", Unit.COUNT, 128, MOST_PATHS
    )
    control_variates: bool = setting(True, "Whether control variates are used to reduce the Monte Carlo error.")


def stream_for(inputs: Inputs, purpose: Purpose) -> Stream:
    return Stream(inputs[SeedSettings].seed, purpose)
