"""The proxy file: plain JSON with a format version."""

import json
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from xlproxy import files, limits
from xlproxy.arrays import Floats
from xlproxy.errors import InputError
from xlproxy.proxy.basis import BASES, Basis, Terms
from xlproxy.proxy.domain import Domain

FORMAT = 1


@dataclass(frozen=True, eq=False)
class Contents:
    """What a proxy file holds. The fields are those of `Proxy`."""

    output: str
    domain: Domain
    terms: Terms
    coefficients: Floats
    standard_errors: Floats | None
    log_error: "Contents | None"


def encode(proxy: Contents) -> dict[str, Any]:
    domain = proxy.domain
    errors = proxy.standard_errors
    return {
        "xlproxy_format": FORMAT,
        "output": proxy.output,
        "basis": proxy.terms.basis.name,
        "drivers": list(domain.names),
        "low": domain.low.tolist(),
        "high": domain.high.tolist(),
        "base": domain.base.tolist(),
        "bends": proxy.terms.hinges.tolist(),
        **_polynomial(proxy),
        "standard_errors": None if errors is None else errors.tolist(),
        "log_error": None if proxy.log_error is None else _polynomial(proxy.log_error),
    }


def _polynomial(proxy: Contents) -> dict[str, Any]:
    return {"exponents": proxy.terms.exponents.tolist(), "coefficients": proxy.coefficients.tolist()}


def decode(record: Any) -> Contents:
    """The checked contents of a record, or `InputError`."""
    if not isinstance(record, dict) or record.get("xlproxy_format") not in range(1, 1_000):
        raise InputError("is not an xlproxy proxy. Make one with xlproxy fit.")
    if record["xlproxy_format"] > FORMAT:
        raise InputError(f"has format {record['xlproxy_format']:g}, from a newer xlproxy. Upgrade to read it.")
    try:
        return _checked(record)
    except (KeyError, TypeError, ValueError, OverflowError) as error:
        raise InputError(f"is a damaged proxy ({error}). Fit it again, or restore it from a copy.") from None


def _numbers(data: Any, what: str) -> Floats:
    array = np.asarray(data, float)
    if not np.isfinite(array).all():
        raise ValueError(f"a number in {what} is missing or infinite")
    return array


def _checked(record: dict[str, Any]) -> Contents:
    names = tuple(str(name) for name in record["drivers"])
    if isinstance(record["drivers"], str) or len({name.casefold() for name in names}) < len(names):
        raise ValueError("the drivers must be a list of different names")
    low, high, base, coefficients, exponents = (
        _numbers(record[key], key) for key in ("low", "high", "base", "coefficients", "exponents")
    )
    hinges = _numbers(record["bends"], "bends").reshape(len(record["bends"]), len(names) + 1)
    terms = coefficients.size
    if not 0 < terms <= limits.CANDIDATE_TERMS or not 0 < len(names) <= limits.DRIVERS:
        raise ValueError("it has no terms or drivers, or too many")
    if {low.shape, high.shape, base.shape} != {(len(names),)} or (low > high).any():
        raise ValueError("the drivers' ranges do not fit")
    if coefficients.ndim != 1 or exponents.shape != (terms, len(names) + len(hinges)):
        raise ValueError("exponents and coefficients do not fit together")
    if (exponents % 1).any() or exponents.min() < 0 or exponents.max() > limits.DEGREE:
        raise ValueError(f"exponents must be whole numbers from 0 to {limits.DEGREE}")
    if record["basis"] not in BASES:
        raise ValueError(f"the basis must be one of {', '.join(BASES)}")
    errors = record["standard_errors"]
    log_error = record["log_error"]
    if errors is not None:
        errors = _numbers(errors, "standard errors").reshape(terms)
    if log_error is not None:
        polynomial = {key: log_error[key] for key in ("exponents", "coefficients")}
        log_error = _checked({**record, **polynomial, "basis": "legendre", "standard_errors": None, "log_error": None})
    chosen = Terms(Basis(record["basis"]), exponents.astype(int), hinges)
    if record["output"] in (None, ""):
        raise InputError("names no output. Use the file or block as it was written.")
    return Contents(str(record["output"]), Domain(names, low, high, base), chosen, coefficients, errors, log_error)


def write(proxy: Contents, path: str | os.PathLike[str]) -> None:
    lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in encode(proxy).items())
    files.write(Path(path), ("{\n" + ",\n".join(lines) + "\n}\n").encode())


def read(path: str | os.PathLike[str]) -> Contents:
    content = files.read_bytes(Path(path))
    try:
        record = json.loads(content)
    except (ValueError, RecursionError):
        record = None
    try:
        return decode(record)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
