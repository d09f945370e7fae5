"""A fitted proxy."""

import os
from dataclasses import dataclass, replace
from statistics import NormalDist
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from xlproxy.arrays import Floats
from xlproxy.errors import InputError
from xlproxy.proxy import storage
from xlproxy.proxy.basis import Terms, row_blocks
from xlproxy.proxy.domain import Domain

if TYPE_CHECKING:
    import pandas as pd

_FEW_POINTS = 128
_MANY_POINTS = 4_096
_COMPLEX_STEP = 1e-30
_LARGEST_LOG = 600
_REMEDY = "Allow extrapolation if you accept that the proxy is untested there."


class Predictor(Protocol):
    """What validation and capital need of a proxy or of one of its alternatives."""

    def predict(self, points: Floats, *, extrapolate: bool = False) -> Floats: ...


@dataclass(frozen=True, eq=False, repr=False)
class Proxy:
    """A value as a function of risk drivers. Get one from `xlproxy.fit` or `Proxy.load`.

    Points are a data frame or mapping with a column for each driver, or an array with the drivers in order.
    A point outside the fitted range raises `InputError` unless `extrapolate` is set.
    """

    output: str
    domain: Domain
    terms: Terms
    coefficients: Floats
    standard_errors: Floats | None = None
    """Of the coefficients."""
    log_error: "Proxy | None" = None
    """A small proxy, with the same hinges, of the logarithm of this one's standard error. It stands in for the
    coefficients' covariance matrix, which would take tens of thousands of cells."""

    @property
    def drivers(self) -> tuple[str, ...]:
        return self.domain.names

    @property
    def box(self) -> Domain:
        """The former name of `domain`."""
        return self.domain

    def predict(self, points: Any, *, extrapolate: bool = False) -> Floats:
        """The value at each point."""
        return self._values(self._scaled(points, extrapolate))

    def interval(self, points: Any, confidence: float = 0.95, *, extrapolate: bool = False) -> Floats:
        """The confidence band, as columns low and high. It covers noise in the fit, not terms that it lacks."""
        if self.log_error is None:
            raise InputError("This proxy has no band. Select its whole block, down to the last row.")
        if not 0 < confidence < 1:
            raise InputError(f"The confidence is {confidence:g}. Give a value between 0 and 1, such as 0.95.")
        scaled = self._scaled(points, extrapolate)
        errors = np.exp(np.minimum(self.log_error._values(scaled), _LARGEST_LOG))
        width = NormalDist().inv_cdf(0.5 + confidence / 2) * errors
        return self._values(scaled)[:, None] + np.column_stack([-width, width])

    def gradient(self, points: Any, *, extrapolate: bool = False) -> Floats:
        """The slope in each driver at each point."""
        scaled = self._scaled(points, extrapolate)
        # A tiny imaginary step gives the derivative without the cancellation of a finite difference.
        stepped = scaled[:, None, :] + 1j * _COMPLEX_STEP * np.eye(len(self.domain))
        slopes = self._values(stepped.reshape(-1, len(self.domain))).imag / _COMPLEX_STEP
        return slopes.reshape(scaled.shape) / self.domain.half_width

    def table(self) -> "pd.DataFrame":
        """Each term with its coefficient and standard error."""
        import pandas as pd

        errors = np.nan if self.standard_errors is None else self.standard_errors
        labels = self.terms.labels(self.drivers)
        return pd.DataFrame({"term": labels, "coefficient": self.coefficients, "standard_error": errors})

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a proxy file, which is JSON and holds no code."""
        storage.write(self._contents(), path)

    @staticmethod
    def load(path: str | os.PathLike[str]) -> "Proxy":
        return Proxy._of(storage.read(path))

    def to_record(self) -> dict[str, Any]:
        """What a proxy file holds, as plain data."""
        return storage.encode(self._contents())

    @staticmethod
    def from_record(record: Any) -> "Proxy":
        """A checked proxy, or `InputError`."""
        return Proxy._of(storage.decode(record))

    def __repr__(self) -> str:
        return f"<Proxy of {self.output}: {len(self.terms)} terms in {', '.join(self.drivers)}>"

    def _contents(self) -> storage.Contents:
        log_error = None if self.log_error is None else self.log_error._contents()
        return storage.Contents(
            self.output, self.domain, self.terms, self.coefficients, self.standard_errors, log_error
        )

    @staticmethod
    def _of(stored: storage.Contents) -> "Proxy":
        log_error = None if stored.log_error is None else Proxy._of(stored.log_error)
        return Proxy(stored.output, stored.domain, stored.terms, stored.coefficients, stored.standard_errors, log_error)

    def _scaled(self, points: Any, extrapolate: bool) -> Floats:
        positions = self.domain.points(points)
        if not extrapolate:
            self.domain.require_inside(positions, _REMEDY)
        return self.domain.scaled(positions)

    def _values(self, scaled: Floats) -> Floats:
        values = np.empty(len(scaled), scaled.dtype)
        with np.errstate(over="ignore", invalid="ignore"):
            terms, coefficients = self.terms, self.coefficients
            if len(scaled) >= _MANY_POINTS and np.isrealobj(scaled):
                terms, coefficients = terms.without_constants(coefficients, scaled)
            columns = terms.few_columns if len(scaled) <= _FEW_POINTS else terms.columns
            for rows in row_blocks(len(scaled), len(terms)):
                values[rows] = coefficients @ columns(scaled[rows])
        if not np.isfinite(values).all():
            raise InputError("The proxy overflows this far outside its fitted range. Check the points' units.")
        return values


def anchored(proxy: Proxy, value: float) -> Proxy:
    """The proxy shifted so that it gives exactly `value` at its base."""
    shift = value - proxy.predict(proxy.domain.base, extrapolate=True)[0]
    is_constant = ~proxy.terms.exponents.any(axis=1)
    return replace(proxy, coefficients=proxy.coefficients + np.where(is_constant, shift, 0.0))


def terms_on(proxy: Proxy, domain: Domain) -> Terms:
    """The proxy's terms for the same drivers in another order or range. Its hinges stay where they were."""
    if {name.casefold() for name in domain.names} != {name.casefold() for name in proxy.drivers}:
        raise InputError(
            f"The earlier proxy of {proxy.output} has the drivers {', '.join(proxy.drivers)}. "
            "Use the same ones, or select the terms afresh."
        )
    terms = proxy.terms
    order = [proxy.domain.index(name) for name in domain.names]
    weights = terms.hinges[:, order] * domain.half_width / proxy.domain.half_width[order]
    middle = (domain.low + domain.high) / 2
    scaled_middle = proxy.domain.scaled(middle[np.argsort(order)])
    offsets = terms.hinges[:, -1] + terms.hinges[:, :-1] @ scaled_middle
    hinge_columns = range(len(domain), terms.exponents.shape[1])
    return Terms(terms.basis, terms.exponents[:, [*order, *hinge_columns]], np.column_stack([weights, offsets]))
