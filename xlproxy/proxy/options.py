"""How a proxy is fitted."""

from typing import Literal

from xlproxy import limits
from xlproxy.proxy.basis import BasisName
from xlproxy.schema.field import Unit
from xlproxy.schema.settings import Section, setting

Selection = Literal["adaptive", "forward", "backward", "stepwise", "full"]
Criterion = Literal["aic", "bic", "cp"]
Bands = Literal["jackknife", "white", "classical"]


class FitOptions(Section):
    title = "Proxy"

    basis: BasisName = setting("legendre", "The functions of each driver whose products are the terms.")
    selection: Selection = setting(
        "adaptive", "adaptive offers a term once its divisors are in. The others choose among all terms."
    )
    criterion: Criterion = setting("aic", "When to stop: Akaike's, the Bayesian criterion, or Mallows' Cp.")
    max_terms: int = setting(300, "The most terms that selection may keep.", Unit.COUNT, 1, limits.TERMS)
    max_degree: int | None = setting(
        None, "Highest total degree. Empty: 12 for adaptive selection, else 3.", Unit.COUNT, 1, limits.DEGREE
    )
    bends: bool = setting(True, "Whether adaptive selection may also use terms that turn a corner.")
    weighted: bool = setting(True, "Whether points are weighted by a fitted model of their variance.")
    shrinkage: bool = setting(True, "Whether terms that adaptive selection only just kept are damped.")
    bands: Bands = setting("jackknife", "How standard errors and confidence bands are estimated.")

    @property
    def grows_by_products(self) -> bool:
        """Whether every candidate is a chosen term times one variable, and so need not be listed."""
        return self.selection == "adaptive" and not self.basis.startswith("weighted")

    @property
    def degree(self) -> int:
        return self.max_degree or (12 if self.grows_by_products else 3)
