"""An imported set as a source of scenarios.

It is kept relative to its own curve. So it is rebased to any other by that curve's discount factors, and a projection
from a later date takes the set's first years for its own.
"""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Self

import numpy as np

from xlproxy.arrays import Floats, Integers
from xlproxy.engine.layout import LANES
from xlproxy.errors import InputError
from xlproxy.market.inputs import MarketSettings
from xlproxy.scenarios.block import (
    BOND_FUND_TERM,
    EXCESS_OF_INDEX,
    LONG_RATE_TERM,
    BlockFunction,
    Needs,
    ScenarioBlocks,
)
from xlproxy.scenarios.economy import Economy
from xlproxy.scenarios.imported.rescaling import LARGEST_SCALE
from xlproxy.scenarios.imported.series import Series, series_of
from xlproxy.scenarios.inputs import ImportedSetSettings, ScenarioModelSettings
from xlproxy.scenarios.source import Coverage, ScenarioRequest, ScenarioSource, Volatilities
from xlproxy.schema.inputs import Inputs

_GOLDEN_STEP = 2_654_435_769
"""2^32 over the golden ratio. It spreads the first trials of successive points evenly over the set."""
_STEP_BY_STREAM = 81_006


@dataclass(frozen=True)
class ImportedSet(ScenarioSource):
    path: Path
    settings: ImportedSetSettings
    model_settings: ScenarioModelSettings
    mean_reversion: float
    one_factor: ScenarioSource
    place: str
    """Of its setting, for messages."""

    @staticmethod
    def of(inputs: Inputs, one_factor: ScenarioSource) -> "ImportedSet":
        settings = inputs[ImportedSetSettings]
        place = inputs.at_setting("scenario_set")
        if settings.scenario_set not in inputs.files:
            raise InputError(
                f"{place}: names no set beside the book. Import one with --as scenarios, or choose another "
                "scenario_model."
            )
        path = inputs.files[settings.scenario_set]
        mean_reversion = inputs[MarketSettings].mean_reversion
        return ImportedSet(path, settings, inputs[ScenarioModelSettings], mean_reversion, one_factor, place)

    @property
    def volatilities(self) -> Volatilities:
        factors = self.model_settings
        return Volatilities(
            factors.equity_vol_factor * self._series.equity_vol, factors.rate_vol_factor * self._series.rate_vol
        )

    @property
    def coverage(self) -> Coverage:
        series = self._series
        stored = series.stored
        return Coverage(
            stored.years,
            series.longest_term,
            tuple(stored.indices),
            has_short_rate=stored.short_rate is not None,
            has_every_term=len(stored.terms) > series.longest_term,
        )

    @property
    def trials(self) -> int:
        return self._series.stored.trials

    @property
    def own_curve(self) -> tuple[Floats, int]:
        return self._series.stored.curve, self._series.stored.shown_to

    @property
    def as_delivered(self) -> Self:
        unmatched = self.settings.model_copy(update={"match_moments": False})
        return replace(self, settings=unmatched, model_settings=ScenarioModelSettings())

    @property
    def for_real_world(self) -> ScenarioSource:
        return self.one_factor

    def opening_short_rate(self, economy: Economy) -> Floats:
        return self._series.mean_short_rate[0] - economy.curve[:, 1]

    def require(self, needs: Needs, drivers: Collection[str]) -> None:
        held = self.coverage
        problems = [
            f"{self.place}: the set lacks the series {name}, which the policies depend on. Import a set that has it."
            for name in EXCESS_OF_INDEX
            if name in drivers and name not in held.indices
        ]
        term = needs.longest_term
        go_on = "set extend_set to yes to go on without volatility"
        if term and not held.longest_term:
            problems.append(
                f"{self.place}: the set lacks bond prices, and the policies need them up to bond_{term}. Import a set "
                "that has them, or if it has a short_rate, set bonds_from_short_rate to yes."
            )
        elif term > held.longest_term and not self.settings.extend_set:
            problems.append(
                f"{self.place}: the set's longest bond is bond_{held.longest_term}, and the policies need bond_{term}. "
                f"Import a set that has it, or {go_on}."
            )
        if needs.years > held.years and not self.settings.extend_set:
            problems.append(
                f"{self.place}: the set is too short. It ends after {held.years} years, and the policies run for "
                f"{needs.years}. Import a longer one, or {go_on}."
            )
        if problems:
            raise InputError(*problems)

    def filler(self, request: ScenarioRequest) -> BlockFunction:
        levels = request.economy.levels
        rate_scales = self._scales("rate_vol", levels["rate_vol"], self._series.rate_vol)
        equity_scales = self._scales("equity_vol", levels["equity_vol"], self._series.equity_vol)
        return partial(self._fill, request, rate_scales, equity_scales)

    @property
    def _series(self) -> Series:
        settings = self.settings
        return series_of(self.path, self.mean_reversion, settings.bonds_from_short_rate, settings.match_moments)

    def _scales(self, name: str, levels: Floats, own: float) -> Floats:
        if levels.max() > LARGEST_SCALE * own:
            raise InputError(
                f"{self.place}: the set's {name} of {own:.3%} cannot be rescaled to {levels.max():.3%}, which is more "
                f"than {LARGEST_SCALE} times as much. Narrow that driver's range, or switch it off."
            )
        return levels / own if own else np.ones(len(levels))

    def _trials(self, request: ScenarioRequest, blocks: ScenarioBlocks) -> Integers:
        """Each point goes round the set from a place of its own."""
        pairs = self.trials // 2
        step = np.uint32((_GOLDEN_STEP + _STEP_BY_STREAM * request.key[1]) % 2**32)
        places = (blocks.paths["point"].astype(np.uint32) * step).astype(np.int64)
        first_trials = 2 * ((places * pairs // 2**32 + blocks.paths["pair"]) % pairs)
        return np.hstack([first_trials, first_trials + 1]).ravel()

    def _fill(
        self, request: ScenarioRequest, rate_scales: Floats, equity_scales: Floats, blocks: ScenarioBlocks
    ) -> None:
        rows = blocks.paths["row"].ravel()
        trials = self._trials(request, blocks)
        self._fill_rates(request.needs, blocks, trials, request.economy.curve[rows], rate_scales[rows])
        years = min(request.needs.years, self.coverage.years)
        for name, excess in EXCESS_OF_INDEX.items():
            blocks.years[excess] = 1.0
            if name in self.coverage.indices and (name == "equity" or request.needs.other_indices):
                scales = equity_scales[rows] if name == "equity" else np.ones(len(rows))
                logs = self._series.index(name, trials, scales)[:, : years + 1]
                blocks.years[excess][:, : years + 1] = _in_lanes(np.exp(logs))

    def _fill_rates(
        self, needs: Needs, blocks: ScenarioBlocks, trials: Integers, curve: Floats, scales: Floats
    ) -> None:
        deflated = partial(_deflated_bonds, self._series.bonds(trials, scales))
        years = np.arange(needs.years + 1)
        before = np.maximum(years - 1, 0)
        log_deflator = deflated(years, 0) + curve[:, years]

        def log_prices(years: Integers, terms: int | Integers) -> Floats:
            return deflated(years, terms) + curve[:, years + terms] - log_deflator[:, years]

        market = blocks.years
        market["deflator"] = _in_lanes(np.exp(log_deflator))
        market["cash_growth"] = _in_lanes(np.exp(log_deflator[:, before] - log_deflator))
        bond_years = np.repeat(years, needs.bond_terms)
        bond_terms = np.arange(len(bond_years)) - blocks.first_bond[bond_years] + 1
        blocks.bonds["price"] = _in_lanes(np.exp(log_prices(bond_years, bond_terms)))
        if needs.long_rate:
            market["long_rate"] = _in_lanes(np.expm1(-log_prices(years, LONG_RATE_TERM) / LONG_RATE_TERM))
        if needs.bond_fund:
            returns = deflated(years, BOND_FUND_TERM - 1) - deflated(before, BOND_FUND_TERM)
            market["bond_fund_excess"] = _in_lanes(np.exp(returns))
        if needs.short_rate:
            rates = -log_prices(years, 1)
            if (given := self._series.short_rate(trials, scales)) is not None:
                held = years[: given.shape[1]]
                rates[:, held] = given[:, held] + curve[:, held] - curve[:, held + 1]
            market["short_rate"] = _in_lanes(rates)


def _deflated_bonds(logs: Floats, years: Integers, terms: int | Integers) -> Floats:
    """After the set's end a trial's last curve comes true. Beyond its longest term the forward rates are today's."""
    last_held = np.minimum(years, logs.shape[1] - 1)
    return logs[:, last_held, np.minimum(terms + years - last_held, logs.shape[2] - 1)]


def _in_lanes(by_path: Floats) -> Floats:
    return by_path.reshape(len(by_path) // LANES, LANES, by_path.shape[1]).transpose(0, 2, 1)
