"""The fund's year end in the five steps of Cherchali's section 2.2.2, and the winding up of 2.2.3."""

from xlproxy.engine.jit import inlined, stage
from xlproxy.engine.layout import LANES, Array
from xlproxy.engine.vector import clamp, larger, smaller
from xlproxy.products.with_profits import bonds, model_points
from xlproxy.products.with_profits.layout import TINY, Fund, Rules, Workspace
from xlproxy.scenarios.block import BondPrice, MarketYear

CASE_A, CASE_B, CASE_C, CASE_D = 0.0, 1.0, 2.0, 3.0
"""The target is met from income; it is met by realising gains; only the guarantee is met; not even that is."""
_HIGHEST_WEIGHT = 0.99


@inlined
def _book_bond_gain(fund: Fund, i: int, gain: float) -> None:
    """Gains on bonds go to the capitalisation reserve. Losses come out of it, and then out of income (2.2.18)."""
    balances = fund.balances
    balance = balances.capitalisation[i] + gain + balances.pending_bond_gain[i]
    fund.flows.capitalisation_change[i] = larger(balance, 0.0) - balances.capitalisation[i]
    balances.capitalisation[i] = larger(balance, 0.0)
    fund.flows.income[i] += smaller(balance, 0.0)


@inlined
def _advance(value: float, benefits: float, reserves: float) -> float:
    """When the assets are used up, shareholders advance the benefits.

    Bonds with negative coupons can be worth less than nothing, and then they restore the reserves too.
    """
    needed = benefits if value + benefits > 0.0 else benefits + reserves - value
    return needed if value <= 0.0 else 0.0


@inlined
def _trade_risky_assets(fund: Fund, i: int, target: float) -> None:
    """A purchase adds its cost to the book value. A sale realises its share of the unrealised gain."""
    balances = fund.balances
    held = balances.risky_value[i]
    sold_share = larger(held - target, 0.0) / (held + TINY)
    fund.flows.equity_gain[i] = sold_share * (held - balances.risky_book[i]) + balances.pending_equity_gain[i]
    balances.risky_book[i] += larger(target - held, 0.0) - sold_share * balances.risky_book[i]
    balances.risky_value[i] = target


@inlined
def _trade_bonds(fund: Fund, i: int, target: float, maturing: float) -> None:
    """The matured rung is replaced at par. Then all are bought at par or sold in proportion (2.2.12 to 2.2.17)."""
    balances = fund.balances
    held = balances.bond_nominal[i] * fund.bonds.kept_value[i]
    replacement = balances.bond_nominal[i] * maturing
    bought = larger(target - held - replacement, 0.0)
    kept_share = smaller(target / larger(held + replacement, TINY), 1.0)
    _book_bond_gain(fund, i, (1.0 - kept_share) * (held - balances.bond_book[i]))
    balances.bond_book[i] = kept_share * (balances.bond_book[i] + replacement) + bought
    balances.bond_nominal[i] = kept_share * balances.bond_nominal[i] + bought
    fund.flows.newly_bought[i] = bought / (balances.bond_nominal[i] + TINY)


@stage
def _reallocate(fund: Fund, target_weight: float, maturing: float) -> None:
    """Step 3: the assets and the year's cash are brought to the target weight of risky assets, at market value."""
    balances = fund.balances
    flows = fund.flows
    for i in range(LANES):
        value = flows.cash[i] + balances.risky_value[i] + balances.bond_nominal[i] * fund.bonds.kept_value[i]
        flows.advance[i] = _advance(value, flows.benefits[i], flows.reserve_of_stayers[i])
        value = larger(value + flows.advance[i], TINY)
        balances.market_value[i] = value
        risky_target = clamp(target_weight + fund.assumptions.weight_shift[i], 0.0, _HIGHEST_WEIGHT) * value
        _trade_risky_assets(fund, i, risky_target)
        _trade_bonds(fund, i, value - risky_target, maturing)


@inlined
def _distributable(fund: Fund, i: int, equity_result: float, released_share: float) -> float:
    """The income, any loss on risky assets, and a share of their gains and of the profit-sharing reserve (2.2.23)."""
    smoothed = fund.balances.profit_sharing[i] + larger(equity_result, 0.0)
    return fund.flows.income[i] + released_share * smoothed + smaller(equity_result, 0.0)


@stage
def _declare_interest(fund: Fund, rules: Rules) -> None:
    """Step 4: realise as little of an unrealised gain, or as much of a loss, as the target interest allows.

    Policyholders get their share of what is then distributable, and at least the guarantees (2.2.27).
    If even all gains cannot pay for those, the whole profit-sharing reserve is released.
    """
    balances = fund.balances
    flows = fund.flows
    share = rules.participation_rate
    for i in range(LANES):
        unrealised = balances.risky_value[i] - balances.risky_book[i]
        least = smaller(unrealised, 0.0)
        most = larger(unrealised, 0.0)
        low = share * _distributable(fund, i, flows.equity_gain[i] + least, rules.smoothing)
        high = share * _distributable(fund, i, flows.equity_gain[i] + most, rules.smoothing)
        target = flows.target_interest[i]
        guaranteed = flows.guaranteed_interest[i]
        case = CASE_A if low >= target else CASE_B if high >= target else CASE_C if high >= guaranteed else CASE_D
        realised = least + (most - least) * clamp((target - low) / (high - low + TINY), 0.0, 1.0)
        released_share = 1.0 if case == CASE_D else rules.smoothing

        equity_result = flows.equity_gain[i] + realised
        distributed = _distributable(fund, i, equity_result, released_share)
        flows.case[i] = case
        flows.credited_interest[i] = larger(share * distributed, guaranteed)
        flows.margin[i] = distributed - flows.credited_interest[i]
        smoothed = balances.profit_sharing[i] + larger(equity_result, 0.0)
        balances.profit_sharing[i] = (1.0 - released_share) * smoothed
        balances.risky_book[i] += realised


@stage
def _pay_shareholders(fund: Fund, rules: Rules) -> None:
    """Step 5: the margin and the change in the capitalisation reserve leave the fund as a slice of its assets.

    A negative amount comes in as cash, and buys more of the same. At market value, shareholders also get the
    slice's unrealised gain.
    """
    balances = fund.balances
    flows = fund.flows
    gain_passed_on = 1.0 if rules.at_market_value else 0.0
    for i in range(LANES):
        leaving = flows.margin[i] + flows.capitalisation_change[i] + flows.advance[i]
        book_value = balances.risky_book[i] + balances.bond_book[i]
        value = balances.market_value[i]
        # Once the last policy has gone both sides are rounding errors, whose ratio can be anything.
        removed = clamp(leaving / larger(book_value, TINY), 0.0, 1.0)
        added = larger(-leaving, 0.0) / value
        balances.risky_book[i] += added * balances.risky_value[i] - removed * balances.risky_book[i]
        balances.bond_book[i] += added * (value - balances.risky_value[i]) - removed * balances.bond_book[i]
        growth = 1.0 + added - removed
        balances.risky_value[i] *= growth
        balances.bond_nominal[i] *= growth
        balances.market_value[i] *= growth
        flows.profit[i] = flows.margin[i] + gain_passed_on * removed * (value - book_value)


@stage
def _sell_everything(fund: Fund, rules: Rules) -> None:
    """In the last year all gains and losses are realised and the profit-sharing reserve is released.

    Policyholders get their share of that, and at least the guarantees (2.2.32, 2.2.33).
    """
    balances = fund.balances
    flows = fund.flows
    for i in range(LANES):
        _book_bond_gain(fund, i, balances.bond_nominal[i] * fund.bonds.kept_value[i] - balances.bond_book[i])
        equity_result = balances.risky_value[i] - balances.risky_book[i] + balances.pending_equity_gain[i]
        distributed = _distributable(fund, i, equity_result, 1.0)
        participation = rules.participation_rate * distributed
        flows.case[i] = CASE_A if participation >= flows.guaranteed_interest[i] else CASE_D
        flows.credited_interest[i] = larger(participation, flows.guaranteed_interest[i])
        flows.margin[i] = distributed - flows.credited_interest[i]
        balances.risky_value[i] = balances.risky_book[i] = balances.bond_nominal[i] = balances.bond_book[i] = 0.0
        balances.profit_sharing[i] = balances.market_value[i] = 0.0


@stage
def _release_capitalisation_reserve(fund: Fund) -> None:
    """At the winding up it goes to shareholders, with the last margin."""
    for i in range(LANES):
        fund.flows.profit[i] = fund.flows.margin[i] + fund.balances.capitalisation[i]
        fund.balances.capitalisation[i] = 0.0


@stage
def _close_accounts(fund: Fund, market: MarketYear) -> None:
    """Shareholders bear the expenses. Deflate the year's cash flows, and bring the assumptions forward."""
    balances = fund.balances
    flows = fund.flows
    values = fund.values
    for i in range(LANES):
        deflator = market.deflator[i]
        flows.profit[i] += flows.capitalisation_interest[i] - flows.expenses[i]
        values.own_funds[i] += deflator * flows.profit[i]
        values.bel[i] += deflator * (flows.benefits[i] + flows.expenses[i] - flows.premiums[i])
        values.guaranteed[i] += deflator * (flows.guaranteed_benefits[i] + flows.expenses[i] - flows.premiums[i])
        balances.expense_rate[i] *= fund.assumptions.expense_growth[i]
        balances.mortality_index[i] *= fund.assumptions.mortality_growth[i]
        balances.pending_equity_gain[i] = balances.pending_bond_gain[i] = 0.0


@stage
def year_end(work: Workspace, market: MarketYear, prices: Array[BondPrice], rules: Rules, year: int) -> None:
    """Close `year`, counted from the valuation date. The risky assets have already earned its return."""
    fund = work.fund[0]
    points = work.model_points
    maturing = 0.0 if rules.single_bond else rules.rung_shares[year - 1, 0]
    is_last = year == rules.years
    bonds.value_bonds(fund, work.rungs, prices, rules, year)
    bonds.roll_capitalisation_reserve(fund, prices[0])
    bonds.collect_income(fund, maturing, rules)
    model_points.pay_exits(fund, points, market, rules, year)
    model_points.set_targets(fund, points, market, rules)
    if is_last:
        _sell_everything(fund, rules)
    else:
        if rules.single_bond:
            bonds.extend_single_bond(fund, work.rungs[0], rules)
        _reallocate(fund, rules.risky_weight[year], maturing)
        bonds.renew_coupons(fund, work.rungs, prices, rules, year)
        _declare_interest(fund, rules)
    model_points.find_common_rate(fund, points, rules)
    model_points.credit_reserves(fund, points, rules, year)
    if is_last:
        model_points.pay_everyone(fund, points, market)
        _release_capitalisation_reserve(fund)
    else:
        _pay_shareholders(fund, rules)
    _close_accounts(fund, market)
