"""The date and the shocks that a user's results were valued for, so that they cannot outlive a change in either."""

import hashlib

from xlproxy.capital.standard_formula.equity_adjustment import symmetric_adjustment
from xlproxy.capital.standard_formula.inputs import RATE_SHOCKS, RATE_SHOCKS_2027, SPREAD_SHOCKS, regime_of
from xlproxy.capital.standard_formula.shock_list import described_shocks
from xlproxy.errors import InputError
from xlproxy.market.inputs import CurveSettings
from xlproxy.schema.inputs import Inputs
from xlproxy.schema.settings import Section, setting


class ShockBasisSettings(Section):
    title = "What the shock results are for"

    shock_basis: str | None = setting(
        None, "Set by the import: the date and shocks that Shock results are for. Empty: this is not checked."
    )


class MonitoringBasisSettings(Section):
    title = "What the monitoring results are for"

    monitoring_basis: str | None = setting(
        None, "Set by the import: the date and shocks that Monitoring results are for. Empty: this is not checked."
    )


def basis_of(inputs: Inputs) -> str | None:
    """None while the book lacks the history for its symmetric adjustment."""
    regime = regime_of(inputs)
    try:
        adjustment = symmetric_adjustment(inputs, regime)
    except InputError:
        return None
    tables = {table.title: inputs.table(table) for table in (RATE_SHOCKS, RATE_SHOCKS_2027, SPREAD_SHOCKS)}
    sizes = [f"{size or 0:.6f} {meaning}" for size, meaning in described_shocks(inputs).values()]
    code = hashlib.sha256(repr([sizes, Inputs({}, tables).digest()]).encode()).hexdigest()[:6]
    day = inputs[CurveSettings].valuation_date
    return f"{day}, regime {regime}, symmetric adjustment {adjustment:.2%}, shocks {code}"


def why_outdated(inputs: Inputs, name: str) -> list[str]:
    """Of the results whose basis is in the setting `name`. Empty if they are not."""
    recorded = inputs.settings.get(name)
    if not recorded or recorded == (now := basis_of(inputs)):
        return []
    return [
        f"{inputs.at_setting(name)}: these results were imported for {recorded}. The book now has "
        f"{now or 'no symmetric adjustment'}. Import results for that, even if they are the same."
    ]
