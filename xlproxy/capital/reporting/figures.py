"""What the templates are filled from: the standard formula's figures, and a few more that only they need."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from xlproxy.capital.standard_formula.aggregation import DEBT_AMONG_ASSETS, UNHEDGEABLE_SCR
from xlproxy.capital.standard_formula.position import zero_losses_except
from xlproxy.capital.standard_formula.risk_margin import WITHOUT_VOLATILITY_ADJUSTMENT
from xlproxy.capital.standard_formula.solvency import Solvency
from xlproxy.engine.streams import Purpose
from xlproxy.products.results import SolvencyClass
from xlproxy.scenarios.stress import LIFE_SHOCKS
from xlproxy.schema.field import Unit
from xlproxy.schema.settings import Section, setting

_ALLOCATION_PATHS = 2_048


class ReportingSettings(Section):
    title = "Reporting"

    share_capital: float = setting(
        0.0, "The ordinary share capital, for the template of own funds.", Unit.MONEY, 0, 1e15
    )
    share_premium: float = setting(
        0.0, "The share premium account, for the template of own funds.", Unit.MONEY, 0, 1e15
    )


class Provisions(NamedTuple):
    """Of one line of business of the law."""

    without_options: float
    with_options: float
    """These two are the gross best estimate, with any unit-linked accounts."""
    recoverables: float
    risk_margin: float

    @property
    def best_estimate(self) -> float:
        return self.without_options + self.with_options

    @property
    def total(self) -> float:
        return self.best_estimate + self.risk_margin


@dataclass(frozen=True)
class ReportedFigures:
    solvency: Solvency

    def __getitem__(self, line: str) -> float:
        return float(self.solvency.lines[line][0])

    @property
    def entered(self) -> Mapping[str, float]:
        return self.solvency.formula.aggregation.figures

    @property
    def subordinated_debt(self) -> float:
        return sum(self.entered[name] for name in ("restricted_tier1", "subordinated_debt", "tier3_debt"))

    @property
    def excess_of_assets(self) -> float:
        return self["available_own_funds"] + self.entered["foreseeable_dividends"] - self.subordinated_debt

    @property
    def technical_provisions(self) -> float:
        return self["bel"] + self["unit_linked"] + self.entered["other_provisions"] + self["risk_margin"]

    @cached_property
    def assets(self) -> Mapping[str, float]:
        """By kind of holding, without unit-linked accounts and recoverables."""
        company = self.solvency.company
        by_kind: Counter[str] = Counter()
        for product, state in company.with_states(company.today):
            by_kind.update(product.assets_by_kind(state, company.today.economy))
        debt_held_apart = self.subordinated_debt - self.entered.get(DEBT_AMONG_ASSETS, 0.0)
        by_kind.update({"cash": float(company.today.cash[0]) + debt_held_apart})
        return by_kind

    @cached_property
    def provisions(self) -> dict[SolvencyClass, Provisions]:
        """A simulated product has options or guarantees."""
        company = self.solvency.company
        bels = {kind: [0.0, 0.0] for kind in SolvencyClass}
        bels[SolvencyClass.OTHER_LIFE][0] = self.entered["other_provisions"]
        for product, state in company.with_states(company.today):
            accounts = np.sum(product.volumes(state, company.today.economy).unit_linked)
            bels[SolvencyClass.UNIT_LINKED][product.is_simulated] += float(accounts)
            for line in product.lines:
                bels[line.solvency_class][product.is_simulated] += self[line.key("bel")]
        return {
            kind: Provisions(
                without_options=bels[kind][False],
                with_options=bels[kind][True],
                recoverables=self["recoverables"] if kind is SolvencyClass.OTHER_LIFE else 0.0,
                risk_margin=self["risk_margin"] * self._margin_shares[kind],
            )
            for kind in SolvencyClass
        }

    @cached_property
    def without_volatility_adjustment(self) -> "ReportedFigures":
        if not self.solvency.company.term_structure.volatility_adjustment:
            return self
        return ReportedFigures(self.solvency.under(**WITHOUT_VOLATILITY_ADJUSTMENT))

    def own_funds_after(self, shock: str) -> float:
        return self["own_funds"] - float(np.ravel(self.solvency.position[f"net_{shock}"])[0])

    def liabilities_after(self, shock: str | None, with_bonuses_cut: bool) -> float:
        """The best estimate with the accounts. Before the cut, discretionary benefits are held as they were."""
        before = self["bel"] + self["unit_linked"]
        if shock not in self.solvency.formula.shocks_today:
            return before
        assert shock is not None
        company = self.solvency.company
        accounts = self["unit_linked"]
        if shock not in LIFE_SHOCKS:
            shocked = company.shock(company.today, self.solvency.formula.shocks_today[shock])
            accounts = float(company.volumes(shocked)["unit_linked"][0])
        position = self.solvency.position
        cut = 0.0 if with_bonuses_cut else float(position[f"gross_{shock}"][0] - position[f"net_{shock}"][0])
        return self[f"bel_after_{shock}"] + accounts + cut

    @cached_property
    def _margin_shares(self) -> dict[SolvencyClass, float]:
        """Article 37(3): by each line's own capital today for the risks that cannot be hedged."""
        held = {line.solvency_class for line in self.solvency.company.lines} or {SolvencyClass.OTHER_LIFE}
        capital = {kind: self._unhedgeable_scr(kind) if len(held) > 1 else 1.0 for kind in held}
        total = sum(capital.values())
        return {kind: capital.get(kind, 0.0) / total if total else (kind in held) / len(held) for kind in SolvencyClass}

    def _unhedgeable_scr(self, kind: SolvencyClass) -> float:
        solvency = self.solvency
        company = solvency.formula.company.only(
            lambda product: any(line.solvency_class is kind for line in product.lines)
        )
        shocks = {name: stress for name, stress in solvency.formula.shocks_today.items() if name in LIFE_SHOCKS}
        values = replace(solvency.formula, company=company).values_today(
            shocks,
            _ALLOCATION_PATHS,
            solvency.stream(Purpose.VALUATION),
            solvency.workers,
            "Allocating the risk margin",
        )
        modules = solvency.formula.aggregation.scaled(0.0).modules(zero_losses_except(shocks) | values)
        return float(modules[UNHEDGEABLE_SCR][0])
