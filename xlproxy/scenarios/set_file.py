"""An imported set of risk-neutral scenarios as it is kept: year by year, and relative to its own curve."""

import io
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np

from xlproxy.arrays import Floats, Integers
from xlproxy.errors import InputError
from xlproxy.scenarios.block import EXCESS_OF_INDEX

FORMAT = 1


@dataclass(frozen=True)
class ScenarioSet:
    """Arrays run over the trials, and then over the years from 0. Trials 1 and 2 are a pair, and so on."""

    curve: Floats
    """The one that it was made for."""
    shown_to: int
    """The longest bond that it priced at time 0. Beyond that, `curve` is inferred."""
    terms: Integers
    """Of its zero-coupon bonds. The first is 0, and stands for the deflator."""
    bonds: Floats
    """By term: the logarithm of a bond's deflated price over its price today."""
    indices: Mapping[str, Floats]
    """The logarithm of the year's growth over that of cash."""
    short_rate: Floats | None
    """Less the curve's forward rate for the coming year."""

    @property
    def trials(self) -> int:
        return len(self.bonds)

    @property
    def years(self) -> int:
        return self.bonds.shape[1] - 1

    def content(self) -> bytes:
        """A NumPy file of one record, whose arrays can be read in parts."""
        arrays = {"format": np.array(FORMAT), "curve": self.curve, "terms": self.terms, "bonds": self.bonds}
        arrays |= {"shown_to": np.array(self.shown_to), **self.indices}
        if self.short_rate is not None:
            arrays["short_rate"] = self.short_rate
        record = np.empty(1, [(name, "<f8", array.shape) for name, array in arrays.items()])
        for name, array in arrays.items():
            record[name] = array
        stream = io.BytesIO()
        np.save(stream, record)
        return stream.getvalue()


@lru_cache(maxsize=2)
def open_set(path: Path) -> ScenarioSet:
    """An import names the file after its content, so the name is enough to remember it by."""
    try:
        record = np.asarray(np.load(path, mmap_mode="r"))
        arrays = {name: record[name][0] for name in record.dtype.names or ()}
        if arrays["format"] > FORMAT:
            raise InputError(
                f"{path.name}: was written by a later version of xlproxy. Upgrade, or import the set again."
            )
        indices = {name: arrays[name] for name in EXCESS_OF_INDEX if name in arrays}
        terms = arrays["terms"].astype(np.int64)
        curve = np.array(arrays["curve"])
        return ScenarioSet(curve, int(arrays["shown_to"]), terms, arrays["bonds"], indices, arrays.get("short_rate"))
    except InputError:
        raise
    except FileNotFoundError:
        raise InputError(f"{path}: is not there. Each machine of a cluster needs the set in this place.") from None
    except (OSError, ValueError, KeyError, EOFError):
        raise InputError(f"{path.name}: is not as an import wrote it. Import the set with --as scenarios.") from None
