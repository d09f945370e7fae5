"""Settings that several steps share."""

from typing import Literal

from xlproxy.schema.field import Unit
from xlproxy.schema.settings import Section, setting

MOST_PATHS = 2_000_000_000


class RunSettings(Section):
    """These never change a result."""

    title = "Running"

    threads: int = setting(0, "0 uses every core. Results do not depend on it.", Unit.COUNT, 0, 1024)
    scheduler: str = setting("", "Empty: this machine's threads. local, or a Dask scheduler's address.")
    previous_book: str = setting("", "Last quarter's book, in the same folder or below, to compare with.")


class SeedSettings(Section):
    title = "Random numbers"

    seed: int = setting(2026, "The same seed gives the same results on any number of cores.", Unit.YEAR, 0, 2**32 - 1)


class SimulationSettings(Section):
    title = "Simulation"

    valuation_paths: int = setting(
        131_072, "For the value today and the standard formula.", Unit.COUNT, 128, MOST_PATHS
    )
    control_variates: bool = setting(True, "Whether the gains of simple hedges are used to cut the noise.")


class DesignSettings(Section):
    title = "Design"

    fitting_points: int = setting(4_096, "Scrambled Sobol points over the drivers' ranges.", Unit.COUNT, 8, 10_000_000)
    fitting_design: Literal["centred", "even"] = setting(
        "centred", "centred puts three points in four nearer the base; even spreads all alike."
    )
    joint_points: int = setting(32, "Validation points at which all drivers move.", Unit.COUNT, 2, 100_000)


class HorizonSettings(Section):
    title = "Capital horizon"

    horizon: int = setting(
        1, "0: the drivers move at once. 1: over a year, and values are at its end.", Unit.YEARS, 0, 1
    )


class InnerSettings(Section):
    title = "Fitting paths"

    inner_paths: int = setting(3_072, "At each fitting point, in antithetic pairs.", Unit.COUNT, 2, MOST_PATHS)
    proxy_method: Literal["polynomial", "curve-fitting", "replicating-portfolio", "local-cubes", "network"] = setting(
        "polynomial", "The first two give a proxy in cells; the others serve validation and capital only."
    )


class OwnMethodSettings(Section):
    title = "Method"

    own_method: Literal["polynomial", "local-cubes", "network"] = setting(
        "polynomial", "The first gives a proxy in cells; the others serve validation and capital only."
    )


class RefitSettings(Section):
    title = "Earlier terms"

    refit_terms_of: str = setting(
        "", "An earlier book or proxy file, in the same folder or below, whose terms to keep."
    )
