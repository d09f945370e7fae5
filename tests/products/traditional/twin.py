"""One traditional policy, month by month, in plain Python."""

from tests.ordinary_company import RATE, qx

DEFAULTS = {
    "count": 1,
    "sex": "",
    "term": None,
    "sum_assured": 0,
    "annual_premium": 0,
    "annual_annuity": 0,
    "premium_frequency": 12,
    "premium_term": None,
    "premium_escalation": 0,
    "escalation": 0,
    "surrender_value": None,
    "deferral": 0,
    "guarantee_period": 0,
    "annuity_frequency": 12,
    "in_arrears": False,
}


def monthly(rate):
    return 1 - (1 - rate) ** (1 / 12)


def best_estimate(
    policy,
    lapse=lambda year: 0,
    commission=0,
    surrender_share=0,
    penalty=0,
    expense=0,
    initial_expense=0,
    initial_inflation=0,
    inflation=0,
    delay=0.5,
    death_rate=lambda rate, year: rate,
    mass_lapse=0,
    discount=lambda time: (1 + RATE) ** -time,
):
    p = DEFAULTS | policy
    age, duration, deferral = (round(12 * p[name]) for name in ("age", "duration", "deferral"))
    term = round(12 * p["term"]) if p["term"] else 12 * 150
    is_annuity = p["product"] == "payout-annuity"
    premium_term = round(12 * p["premium_term"]) if p["premium_term"] is not None else deferral if is_annuity else term
    start = max(-duration, 0)

    def rises(policy_month, since=0):
        return (policy_month - since) // 12 - max(duration - since, 0) // 12

    def sum_assured(policy_month):
        return p["sum_assured"] * (1 if is_annuity else (1 + p["escalation"]) ** rises(policy_month))

    def surrender_value(month):
        if p["surrender_value"] is None:
            return (1 - penalty) * surrender_share * sum_assured(duration + month)
        span = 1200 - age if p["product"] == "whole-life" else term - duration
        if is_annuity:
            paying = round(12 * min(p["deferral"], p["premium_term"] or p["deferral"])) - duration
            return (1 - penalty) * (p["surrender_value"] + p["annual_premium"] * min(month, max(paying, 0)) / 12)
        final = 0 if p["product"] == "term" else sum_assured(duration + span - 1)
        return (1 - penalty) * (p["surrender_value"] + (final - p["surrender_value"]) * min(month / span, 1))

    def at(month, later=0):
        return (1 - later) * discount(month / 12) + later * discount((month + 1) / 12)

    alive = p["count"]
    value = 0.0
    if duration < deferral or not is_annuity:
        value += alive * mass_lapse * (surrender_value(0) if duration >= 0 else 0)
        alive *= 1 - mass_lapse
    guaranteed = None
    for month in range(start, term - duration):
        policy_month = duration + month
        in_payment = is_annuity and policy_month >= deferral
        deaths = alive * monthly(death_rate(qx((age + month) // 12, p["sex"]), month // 12))
        lapses = 0 if in_payment else (alive - deaths) * monthly(lapse(policy_month // 12 + 1))
        if policy_month < premium_term and policy_month % (12 // p["premium_frequency"]) == 0:
            premium = (
                p["annual_premium"] / p["premium_frequency"] * (1 + p["premium_escalation"]) ** rises(policy_month)
            )
            value -= (1 - commission) * premium * alive * at(month)
        costs = expense / 12 * (1 + inflation) ** (month / 12)
        costs += initial_expense * (policy_month == 0) * (1 + initial_inflation) ** (month / 12)
        value += alive * costs * at(month)
        if in_payment:
            guaranteed = alive if guaranteed is None else guaranteed
            lag = int(p["in_arrears"])
            if (policy_month + lag - deferral) % (12 // p["annuity_frequency"]) == 0:
                is_certain = policy_month < deferral + round(12 * p["guarantee_period"])
                instalment = p["annual_annuity"] / p["annuity_frequency"]
                instalment *= (1 + p["escalation"]) ** rises(policy_month, deferral)
                value += instalment * (guaranteed if is_certain else alive - lag * deaths) * at(month, lag)
        else:
            value += (deaths * sum_assured(policy_month) + lapses * surrender_value(month)) * at(month, delay)
        alive -= deaths + lapses
    if p["product"] == "endowment":
        value += alive * sum_assured(max(term - 1, duration)) * at(term - duration)
    return value
