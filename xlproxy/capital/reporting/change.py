"""Own funds and the SCR from the previous book to this one. One cause after another takes this book's inputs."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import pandas as pd

from xlproxy.assets.holdings import ENTERED_ASSETS, HOLDINGS
from xlproxy.capital.reporting import repricing
from xlproxy.capital.reporting.causes import (
    CAUSES,
    CURVE_MOVE,
    MARKETS,
    METHOD,
    PORTFOLIO,
    TIME,
    cause_of_inputs,
)
from xlproxy.capital.standard_formula.equity_adjustment import symmetric_adjustment
from xlproxy.capital.standard_formula.inputs import regime_of
from xlproxy.capital.standard_formula.solvency import Solvency
from xlproxy.errors import InputError
from xlproxy.market.inputs import CurveSettings
from xlproxy.market.term_structure import term_structure
from xlproxy.products.catalogue import PRODUCTS, products_in
from xlproxy.scenarios.stress import MARKET_SHOCKS
from xlproxy.schema.inputs import Inputs, PreviousBook

_DAYS_A_MONTH = 365.25 / 12


class Standing(NamedTuple):
    own_funds: float
    """Those that are eligible for the SCR."""
    scr: float

    @property
    def ratio(self) -> float:
        return self.own_funds / self.scr if self.scr > 0 else float("nan")

    @staticmethod
    def of(solvency: Solvency) -> "Standing":
        return Standing(*(float(solvency.lines[line][0]) for line in ("eligible_own_funds", "scr")))


@dataclass(frozen=True)
class AnalysisOfChange:
    previous: PreviousBook
    solvency: Solvency

    @cached_property
    def opening(self) -> Standing:
        """As the previous book reported it, or else as its own settings give it."""
        summary = self.previous.summary
        if {"eligible_own_funds", "scr_standard"} <= set(summary):
            return Standing(summary["eligible_own_funds"], summary["scr_standard"])
        return self._standing(self._start(with_new_methods=False), "the previous book")

    @cached_property
    def stages(self) -> dict[str, Standing]:
        """The previous book's inputs on this book's paths, and then the standing after each cause."""
        all_inputs = {METHOD: self._start(with_new_methods=True)}
        all_inputs |= dict(self._after_each_cause(all_inputs[METHOD]))
        digests = {cause: self._digest(inputs) for cause, inputs in all_inputs.items()}
        standings = {digests[CAUSES[-1]]: Standing.of(self.solvency)}
        for cause, inputs in all_inputs.items():
            if digests[cause] not in standings:
                standings[digests[cause]] = self._standing(inputs, f"the stage {cause.replace('_', ' ')}")
        return {cause: standings[digest] for cause, digest in digests.items()}

    @cached_property
    def changed_inputs(self) -> dict[str, list[str]]:
        """By cause."""
        old, new = self._start(with_new_methods=False), self._target
        changed: dict[str, list[str]] = {cause: [] for cause in (*CAUSES, METHOD)}
        for name, cause in cause_of_inputs().items():
            if _only(old, name).digest() != _only(new, name).digest():
                changed[cause].append(name)
        return changed

    @cached_property
    def repriced(self) -> repricing.Repriced:
        return repricing.Repriced.between(self._start(with_new_methods=True), self._target)

    @cached_property
    def _target(self) -> Inputs:
        """With empty tables for the products that only the previous book has."""
        new = _pinned(self.solvency.inputs)
        old = self.previous.inputs
        gone = {product.policies.title: product.policies.rows([]) for product in products_in(old)}
        tables = {**old.tables, **gone, **new.tables}
        return replace(new, settings={**old.settings, **new.settings}, tables=tables, files={**old.files, **new.files})

    def _start(self, with_new_methods: bool) -> Inputs:
        old = _pinned(self.previous.inputs)
        held = [table for product in PRODUCTS for table in (product.policies, *product.further_tables)]
        none_yet = {table.title: table.rows([]) for table in held if table in self._target}
        start = replace(
            old,
            settings={**self._target.settings, **old.settings},
            tables={**self._target.tables, **none_yet, **old.tables},
            files=self._target.files,
        )
        return self._taking(start, METHOD) if with_new_methods else start

    def _after_each_cause(self, start: Inputs) -> Iterator[tuple[str, Inputs]]:
        """Holdings whose market value has changed are carried along, so that each cause gets its part of that."""
        target = self._target
        moved = self.repriced
        inputs = start
        for cause in CAUSES:
            before, inputs = inputs, self._taking(inputs, cause)
            if cause == TIME:
                inputs = self._aged(before, inputs, moved)
            elif cause == CURVE_MOVE:
                inputs = moved.on_the_new_curve(before, inputs)
            elif cause == MARKETS:
                inputs = _with_new_market_values(moved.at_the_new_prices(inputs), start, target)
            yield cause, inputs

    def _taking(self, inputs: Inputs, cause: str) -> Inputs:
        target = self._target
        names = [name for name, of_it in cause_of_inputs().items() if of_it == cause]
        tables = {name: target.tables[name] for name in names if name in target.tables}
        origins = {**inputs.origins, **{name: target.origins[name] for name in tables if name in target.origins}}
        inputs = inputs.with_settings(**{name: target.settings[name] for name in names if name in target.settings})
        return replace(inputs, tables={**inputs.tables, **tables}, origins=origins)

    def _aged(self, before: Inputs, after: Inputs, moved: "repricing.Repriced") -> Inputs:
        """A table that this book has renewed first runs on as expected. What it pays out or brings in is held."""
        days = (after[CurveSettings].valuation_date - before[CurveSettings].valuation_date).days
        if days <= 0:
            return after
        after, received = moved.aged(before, after, days)
        curve = term_structure(before, regime_of(before) == "2027").adjusted()
        for product in products_in(before):
            if product.aged and product.policies.title in self.changed_inputs[PORTFOLIO]:
                rows, net_outgo = product.aged(before, round(days / _DAYS_A_MONTH), curve)
                after = after.with_table(product.policies, rows)
                received -= net_outgo
        return _holding(after, received) if received else after

    def _standing(self, inputs: Inputs, what: str) -> Standing:
        try:
            return Standing.of(Solvency(inputs, self.solvency.workers))
        except InputError as error:
            place = self.solvency.inputs.at_setting("previous_book")
            raise InputError(
                f"{place}: {what} cannot be valued. Places may be in that book.", *error.problems
            ) from None

    @staticmethod
    def _digest(inputs: Inputs) -> str:
        return inputs.digest({*inputs.settings, *inputs.tables} - set(cause_of_inputs()))


def _pinned(inputs: Inputs) -> Inputs:
    """The law and the symmetric adjustment may follow the date, but are causes of their own."""
    regime = regime_of(inputs)
    pinned = inputs.with_settings(regime=regime)
    if inputs.settings["symmetric_adjustment"] is None:
        return pinned.with_settings(symmetric_adjustment=symmetric_adjustment(inputs, regime))
    return pinned


def _only(inputs: Inputs, name: str) -> Inputs:
    settings, tables = ({name: part[name]} if name in part else {} for part in (inputs.settings, inputs.tables))
    return Inputs(settings, tables)


def _with_new_market_values(inputs: Inputs, start: Inputs, target: Inputs) -> Inputs:
    """Of the entered assets and the policies that both books name. Unnamed policies must be alike in all else."""
    for product in products_in(start):
        columns = list(product.market_columns)
        old, new = start.table(product.policies), target.table(product.policies)
        if columns and _same(old.drop(columns=columns), new):
            inputs = inputs.with_table(product.policies, new)
        elif columns and "policy" in new:
            inputs = inputs.with_table(
                product.policies, _updated(inputs.table(product.policies), new, "policy", columns)
            )
    if ENTERED_ASSETS in inputs:
        entered = inputs.table(ENTERED_ASSETS)
        columns = ["market_value", *MARKET_SHOCKS]
        inputs = inputs.with_table(ENTERED_ASSETS, _updated(entered, target.table(ENTERED_ASSETS), "name", columns))
    return inputs


def _updated(rows: pd.DataFrame, new: pd.DataFrame, key: str, columns: list[str]) -> pd.DataFrame:
    """Where `key` names one row in each."""
    named = new[new[key] != ""].drop_duplicates(key, keep=False).set_index(key)
    is_matched = rows[key].isin(named.index) & ~rows[key].duplicated(keep=False)
    rows = rows.copy()
    rows.loc[is_matched, columns] = named.loc[rows[key][is_matched], columns].to_numpy()
    return rows


def _same(columns: pd.DataFrame, table: pd.DataFrame) -> bool:
    def digest(frame: pd.DataFrame) -> str:
        return Inputs({}, {"": frame[list(columns)]}).digest()

    return digest(columns) == digest(table)


def _holding(inputs: Inputs, cash: float) -> Inputs:
    """Free of any risk, until the portfolio's stage says what became of it."""
    row: Mapping[str, object] = {"name": "Net cash flow", "market_value": cash, **dict.fromkeys(MARKET_SHOCKS, cash)}
    if HOLDINGS not in inputs:
        return inputs.with_settings(shareholder_funds=max(inputs.settings["shareholder_funds"] + cash, 0.0))
    rows = pd.concat([inputs.table(ENTERED_ASSETS), pd.DataFrame([row])], ignore_index=True)
    return inputs.with_table(ENTERED_ASSETS, ENTERED_ASSETS.complete(rows))
