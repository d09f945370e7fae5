"""Hands a product a plain twin's own market, free of the single precision in which the kernel draws its."""

from dataclasses import dataclass, replace

from xlproxy.engine.layout import PAIRS
from xlproxy.scenarios.source import ScenarioSource


@dataclass(frozen=True)
class _Replayed(ScenarioSource):
    source: ScenarioSource
    pairs: list

    def filler(self, request):
        fill = self.source.filler(request)

        def overwrite(blocks):
            fill(blocks)
            for number, pair in enumerate(self.pairs):
                for lane, years in zip((number, number + PAIRS), pair, strict=True):
                    for year, series in zip(range(1, request.needs.years + 1), years, strict=False):
                        bonds = blocks.bond_prices(year)[0, :, lane]
                        bonds[:] = series["bonds"](len(bonds))
                        for name in series.keys() - {"bonds"}:
                            blocks.years[name][0, year, lane] = series[name]

        return overwrite


def on_paths(company, pairs):
    """Each pair is two paths, and a path gives each year's series by name. `bonds(n)` is the first n prices."""
    return replace(company, scenarios=_Replayed(company.scenarios, pairs))
