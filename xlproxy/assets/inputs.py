"""The bonds that back the policies."""

from typing import Literal

from xlproxy.schema.field import Unit
from xlproxy.schema.settings import Section, setting

LONGEST_LADDER = 50

Rating = Literal["0", "1", "2", "3", "4", "5", "6", "unrated"]


class BondSettings(Section):
    title = "Bonds"

    bond_ladder_years: int = setting(20, "The term of the longest bond in the ladder.", Unit.YEARS, 1, LONGEST_LADDER)
    bond_strategy: Literal["ladder", "single-bond"] = setting(
        "ladder",
        "ladder holds equal amounts of each term. single-bond holds one bond of half of bond_ladder_years, "
        "and so matches no cash flows.",
    )
    corporate_share: float = setting(0.0, "The share of the bonds that are corporate bonds.", Unit.RATE, 0, 1)
    corporate_rating: Rating = setting("2", "The credit quality step of the corporate bonds.")
    corporate_spread: float = setting(
        0.0,
        "The corporate bonds' spread over the curve. That share of them defaults each year.",
        Unit.RATE,
        -0.01,
        0.15,
    )
    sovereign_spread: float = setting(
        0.0,
        "The government bonds' spread over the curve. That share of them defaults each year.",
        Unit.RATE,
        -0.01,
        0.15,
    )

    @property
    def mean_spread(self) -> float:
        return self.corporate_share * self.corporate_spread + (1 - self.corporate_share) * self.sovereign_spread
