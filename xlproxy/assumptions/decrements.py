"""Deaths and lapses month by month, for any product's kernel. Rates are constant forces between anniversaries."""

from xlproxy.arrays import Floats
from xlproxy.assumptions.lives import Decrements, Life, Movements
from xlproxy.assumptions.stressed_rates import stressed_lapse, stressed_mortality
from xlproxy.engine.jit import inlined, kernel, stage
from xlproxy.engine.layout import Array


@inlined
def first_month(life: Life, year: int) -> int:
    """In which it is in force, from `year` on."""
    return max(12 * year, -life.duration)


@inlined
def next_due(month: int, elapsed: int, interval: int) -> int:
    """The first month from `month` on in which a payment falls, if the first was due `elapsed` months before 0."""
    return month + (-(month + elapsed)) % interval


@inlined
def _monthly(rate: float) -> float:
    return 1 - (1 - rate) ** (1 / 12)


@stage
def move(life: Life, rates: Decrements, year: int, in_force: float, stop: int, out: Movements) -> float:
    """From the policies `in_force` as `year` starts, up to the month `stop`. Gives those that are left."""
    month = first_month(life, year)
    ultimate = rates.death_rates.shape[1] - 1
    oldest = rates.death_rates.shape[2] - 1
    death_rate = lapse_rate = monthly_death_rate = monthly_lapse_rate = 0.0
    for earlier in range(year, (month + 11) // 12):
        in_force *= 1 - _mass_lapse(life, rates, earlier)
    while month < stop:
        stress = rates.stresses[month // 12]
        policy_year = (life.duration + month) // 12
        age = min((life.age + month) // 12, oldest)
        can_lapse = month < life.lapse_end
        change = min(next_due(month + 1, 0, 12), next_due(month + 1, life.duration, 12))
        change = min(change, next_due(month + 1, life.age, 12), life.lapse_end if can_lapse else stop, stop)

        # A power costs as much as a year of the loop below, so it is taken only when a rate changes.
        table_rate = rates.death_rates[life.table, min(policy_year, ultimate), age]
        rate = stressed_mortality(table_rate, stress.mortality, stress.catastrophe)
        if rate != death_rate:
            death_rate = rate
            monthly_death_rate = _monthly(rate)
        best_estimate = min(rates.lapse_rates[policy_year] * stress.lapse, 1.0) if can_lapse else 0.0
        rate = stressed_lapse(best_estimate, stress.lapse_shock, stress.lapse_fall_limit)
        if rate != lapse_rate:
            lapse_rate = rate
            monthly_lapse_rate = _monthly(rate)

        if month % 12 == 0:
            out.mass_lapses[month] = in_force * _mass_lapse(life, rates, month // 12) if can_lapse else 0.0
            in_force -= out.mass_lapses[month]
        lapsing = (1 - monthly_death_rate) * monthly_lapse_rate
        staying = 1 - monthly_death_rate - lapsing
        while month < change:
            out.in_force[month] = in_force
            out.deaths[month] = in_force * monthly_death_rate
            out.lapses[month] = in_force * lapsing
            in_force *= staying
            month += 1
    out.in_force[month] = in_force
    return in_force


@inlined
def _mass_lapse(life: Life, rates: Decrements, year: int) -> float:
    stress = rates.stresses[year]
    return stress.non_retail_mass_lapse if life.non_retail else stress.mass_lapse


@kernel
def follow(lives: Array[Life], rates: Decrements, months: int, space: Array[Movements], left: Floats) -> None:
    """The policies that are `left` of each row after so many months. Those that start later count as they are."""
    for row in range(len(lives)):
        life = lives[row]
        left[row] = move(life, rates, 0, life.count, months, space[0]) if life.end >= months else 0.0
