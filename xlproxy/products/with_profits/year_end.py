"""The fund's year end in the five steps of Cherchali's section 2.2.2, and the winding up of 2.2.3."""

from xlproxy.engine.jit import Record, inlined, stage
from xlproxy.engine.layout import LANES
from xlproxy.engine.vector import clamp, larger, smaller
from xlproxy.products.with_profits import bonds, policies
from xlproxy.products.with_profits.layout import TINY, Rules, Workspace

CASE_A, CASE_B, CASE_C, CASE_D = 0.0, 1.0, 2.0, 3.0
_HIGHEST_WEIGHT = 0.99


@inlined
def _book_bond_gain(fund: Record, i: int, gain: float) -> None:
    """Equation 2.2.18: gains go to the capitalisation reserve, and losses beyond it reduce the income."""
    balance = fund.capitalisation[i] + gain + fund.pending_bond_gain[i]
    fund.capitalisation_change[i] = larger(balance, 0.0) - fund.capitalisation[i]
    fund.capitalisation[i] = larger(balance, 0.0)
    fund.income[i] += smaller(balance, 0.0)


@stage
def _reallocate(fund: Record, target_weight: float, maturing: float) -> None:
    """Step 3. Sales realise gains in proportion, and the matured rung is replaced at par."""
    for i in range(LANES):
        kept_bonds = fund.bond_units[i] * fund.kept_value[i]
        value = fund.cash[i] + fund.risky[i] + kept_bonds
        # Bonds with negative coupons can be worth less than nothing, and then paying the benefits is not enough.
        advance = fund.benefits[i] if value + fund.benefits[i] > 0.0 else fund.benefits[i] + fund.reserve[i] - value
        fund.bailout[i] = advance if value <= 0.0 else 0.0
        value = larger(value + fund.bailout[i], TINY)
        fund.market_value[i] = value

        risky = clamp(target_weight + fund.weight_shift[i], 0.0, _HIGHEST_WEIGHT) * value
        sold = larger(fund.risky[i] - risky, 0.0) / (fund.risky[i] + TINY)
        fund.equity_gain[i] = sold * (fund.risky[i] - fund.risky_book[i]) + fund.pending_equity_gain[i]
        fund.risky_book[i] += larger(risky - fund.risky[i], 0.0) - sold * fund.risky_book[i]
        fund.risky[i] = risky

        replacement = fund.bond_units[i] * maturing
        bought = larger(value - risky - kept_bonds - replacement, 0.0)
        kept = smaller((value - risky) / larger(kept_bonds + replacement, TINY), 1.0)
        _book_bond_gain(fund, i, (1.0 - kept) * (kept_bonds - fund.bond_book[i]))
        fund.bond_book[i] = kept * (fund.bond_book[i] + replacement) + bought
        fund.bond_units[i] = kept * fund.bond_units[i] + bought
        fund.renewal[i] = bought / (fund.bond_units[i] + TINY)


@inlined
def _to_distribute(fund: Record, i: int, equity_result: float, released: float) -> float:
    """Equation 2.2.23: gains are smoothed, losses are not."""
    return (
        fund.income[i] + released * (fund.profit_sharing[i] + larger(equity_result, 0.0)) + smaller(equity_result, 0.0)
    )


@stage
def _declare_interest(fund: Record, rules: Rules) -> None:
    """Step 4: realise as little of the latent gain, or as much of the latent loss, as the target allows."""
    share = rules.participation
    for i in range(LANES):
        latent = fund.risky[i] - fund.risky_book[i]
        least, most = smaller(latent, 0.0), larger(latent, 0.0)
        low = share * _to_distribute(fund, i, fund.equity_gain[i] + least, rules.smoothing)
        high = share * _to_distribute(fund, i, fund.equity_gain[i] + most, rules.smoothing)
        target, guaranteed = fund.target_interest[i], fund.guaranteed_interest[i]
        case = CASE_A if low >= target else CASE_B if high >= target else CASE_C if high >= guaranteed else CASE_D

        realised = least + (most - least) * clamp((target - low) / (high - low + TINY), 0.0, 1.0)
        released = 1.0 if case == CASE_D else rules.smoothing
        equity_result = fund.equity_gain[i] + realised
        distributed = _to_distribute(fund, i, equity_result, released)
        fund.credited[i] = larger(share * distributed, guaranteed)
        fund.margin[i] = distributed - fund.credited[i]
        fund.profit_sharing[i] = (1.0 - released) * (fund.profit_sharing[i] + larger(equity_result, 0.0))
        fund.risky_book[i] += realised
        fund.case[i] = case


@stage
def _pay_shareholders(fund: Record, rules: Rules) -> None:
    """Step 5: the margin and the change in the capitalisation reserve leave the fund in kind."""
    passed_on = 1.0 if rules.at_market_value else 0.0
    for i in range(LANES):
        leaving = fund.margin[i] + fund.capitalisation_change[i] + fund.bailout[i]
        book_value, value = fund.risky_book[i] + fund.bond_book[i], fund.market_value[i]
        # Once the last policy has gone both sides are rounding errors, whose ratio can be anything.
        removed, added = clamp(leaving / larger(book_value, TINY), 0.0, 1.0), larger(-leaving, 0.0) / value
        fund.risky_book[i] += added * fund.risky[i] - removed * fund.risky_book[i]
        fund.bond_book[i] += added * (value - fund.risky[i]) - removed * fund.bond_book[i]
        growth = 1.0 + added - removed
        fund.risky[i] *= growth
        fund.bond_units[i] *= growth
        fund.market_value[i] *= growth
        fund.profit[i] = fund.margin[i] + passed_on * removed * (value - book_value)


@stage
def _sell_everything(fund: Record, rules: Rules) -> None:
    """Equations 2.2.32 and 2.2.33."""
    for i in range(LANES):
        _book_bond_gain(fund, i, fund.bond_units[i] * fund.kept_value[i] - fund.bond_book[i])
        distributed = _to_distribute(fund, i, fund.risky[i] - fund.risky_book[i] + fund.pending_equity_gain[i], 1.0)
        fund.credited[i] = larger(rules.participation * distributed, fund.guaranteed_interest[i])
        fund.margin[i] = distributed - fund.credited[i]
        fund.case[i] = CASE_A if rules.participation * distributed >= fund.guaranteed_interest[i] else CASE_D
        fund.risky[i] = fund.risky_book[i] = fund.bond_units[i] = fund.bond_book[i] = 0.0
        fund.profit_sharing[i] = fund.market_value[i] = 0.0


@stage
def year_end(work: Workspace, rules: Rules, year: int) -> None:
    """Close `year`, counted from the valuation date, once the assets have been priced."""
    fund, market, points = work.fund[0], work.market[0], work.points
    maturing = 0.0 if rules.single_bond else 1.0 / rules.ladder_years
    last = year == rules.years

    bonds.collect_income(fund, maturing)
    policies.pay_exits(fund, points, market, rules, year)
    policies.set_targets(fund, points, rules)
    if last:
        _sell_everything(fund, rules)
    else:
        if rules.single_bond:
            bonds.extend_single_bond(fund, work.rungs[0], rules)
        _reallocate(fund, rules.risky_weight[year], maturing)
        bonds.renew_coupons(fund, work.rungs, work.prices, rules)
        _declare_interest(fund, rules)
    policies.find_common_rate(fund, points, rules)
    policies.credit_reserves(fund, points, rules)
    if last:
        policies.pay_everyone(fund, points, market)
        for i in range(LANES):
            fund.profit[i], fund.capitalisation[i] = fund.margin[i] + fund.capitalisation[i], 0.0
    else:
        _pay_shareholders(fund, rules)

    for i in range(LANES):
        fund.profit[i] += fund.capitalisation_interest[i] - fund.expenses[i]
        fund.bof[i] += market.deflator[i] * fund.profit[i]
        fund.bel[i] += market.deflator[i] * (fund.benefits[i] + fund.expenses[i])
        fund.guaranteed[i] += market.deflator[i] * (fund.guaranteed_benefits[i] + fund.expenses[i])
        fund.expense[i] *= 1.0 + fund.expense_inflation[i]
        fund.mortality_trend[i] *= fund.yearly_trend[i]
        fund.pending_equity_gain[i] = fund.pending_bond_gain[i] = 0.0
