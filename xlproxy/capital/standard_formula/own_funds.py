"""Own funds by tier, and how much of each may cover the SCR and the MCR (article 82)."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from xlproxy.arrays import Floats


class Tiers(NamedTuple):
    unrestricted_tier1: Floats
    restricted_tier1: Floats
    tier2: Floats
    tier3: Floats

    @property
    def total(self) -> Floats:
        return self.unrestricted_tier1 + self.restricted_tier1 + self.tier2 + self.tier3

    def lines(self, use: str) -> dict[str, Floats]:
        return {f"{tier}_{use}": amount for tier, amount in self._asdict().items()}


def available_own_funds(excess_of_assets: Floats, deferred_tax: Floats, figures: Mapping[str, float]) -> Tiers:
    """`excess_of_assets` is after `deferred_tax`, the net liability. A net asset counts only as tier 3."""
    tax_asset = np.maximum(-deferred_tax, 0)
    return Tiers(
        unrestricted_tier1=excess_of_assets - tax_asset - figures["foreseeable_dividends"],
        restricted_tier1=np.full_like(tax_asset, figures["restricted_tier1"]),
        tier2=np.full_like(tax_asset, figures["subordinated_debt"]),
        tier3=tax_asset + figures["tier3_debt"],
    )


def eligible_for_scr(held: Tiers, scr: Floats, figures: Mapping[str, float]) -> Tiers:
    held = _with_tier1_limited(held, figures["restricted_tier1_limit"])
    room = figures["tier2_and_3_limit"] * scr
    tier2 = np.minimum(held.tier2, room)
    tier3 = np.minimum(held.tier3, np.minimum(figures["tier3_limit"] * scr, room - tier2))
    return held._replace(tier2=tier2, tier3=tier3)


def eligible_for_mcr(held: Tiers, mcr: Floats, figures: Mapping[str, float]) -> Tiers:
    held = _with_tier1_limited(held, figures["restricted_tier1_limit"])
    tier2 = np.minimum(held.tier2, figures["mcr_tier2_limit"] * mcr)
    return held._replace(tier2=tier2, tier3=np.zeros_like(held.tier3))


def cover_ratio(eligible: Floats, requirement: Floats) -> Floats:
    """NaN where there is no requirement."""
    return np.divide(eligible, requirement, out=np.full(np.shape(eligible), np.nan), where=requirement > 0)


def _with_tier1_limited(held: Tiers, limit: float) -> Tiers:
    """Restricted items beyond the share `limit` of all tier 1 fall to tier 2."""
    room = np.maximum(held.unrestricted_tier1, 0) * limit / (1 - limit)
    restricted = np.minimum(held.restricted_tier1, room)
    return held._replace(restricted_tier1=restricted, tier2=held.tier2 + held.restricted_tier1 - restricted)
