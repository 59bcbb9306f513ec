"""XSA's iteration on bare arrays: VPA, then catchability, then survivors, and round again.

Source: Darby and Flatman (1994), Virtual Population Analysis: version 3.1, with FLXSA's choices.
Ages and years are positions here. A cohort's number is its year minus its age, plus `oldest`.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from flpy.equations.cohorts import (
    f_from_survivors,
    numbers_from_catch,
    pope_numbers,
    share_present,
)
from flpy.equations.compiled import Array, equation, kernel

#: The power model takes over from constant catchability in this round, given this many years.
_FIRST_POWER_ROUND, _LEAST_POWER_YEARS = 6, 5
#: An estimate of log numbers is capped here, and then has next to no weight.
_CEILING, _SE_AT_CEILING = 30.0, 99.99


class Controls(NamedTuple):
    tol: float
    maxit: int
    min_nse: float
    #: The weight of the mean F, 1 / fse², or 0 without that shrinkage.
    f_weight: float
    rage: int
    qage: int
    shk_n: bool
    shk_yrs: int
    shk_ages: int
    vpa: bool


class Data(NamedTuple):
    #: By true age and year.
    catch: Array
    m: Array
    #: By fleet, true age and year; NaN where there is none.
    log_index: Array
    #: By fleet: the start and end, as fractions of the year.
    timing: Array
    #: By year.
    taper: Array


class State(NamedTuple):
    #: By age and year, with one more of each for the survivors.
    n: Array
    #: By true age and year.
    f: Array
    log_n: Array
    #: By fleet, age and year: the log index on 1 January, the log numbers that it implies and
    #: their standard error, and the log survivors that it implies and their weight.
    log_u: Array
    log_n_hat: Array
    se: Array
    log_survivors: Array
    weight: Array
    #: By fleet and age: log N = intercept + slope x log U, and the years that tell of it.
    intercept: Array
    slope: Array
    years_seen: NDArray[np.int64]
    #: By kind (mean F, mean N) and cohort.
    shrink_to: Array
    shrink_weight: Array
    #: The last year's F, by age: one and two rounds ago, and then its change over two rounds.
    earlier_f: Array


def first_state(data: Data) -> State:
    """Every cohort starts with as many survivors as its last catch."""
    fleets, ages, years = cells = data.log_index.shape
    n = np.zeros((ages + 1, years + 1))
    n[1:, 1:] = np.maximum(data.catch, 1)
    earlier_f = np.zeros((3, ages))
    earlier_f[1] = 1
    return State(
        n=n,
        f=np.zeros((ages, years)),
        log_n=np.zeros((ages, years)),
        log_u=np.zeros(cells),
        log_n_hat=np.zeros(cells),
        se=np.zeros(cells),
        log_survivors=np.zeros(cells),
        weight=np.zeros(cells),
        intercept=np.zeros((fleets, ages)),
        slope=np.ones((fleets, ages)),
        years_seen=np.zeros((fleets, ages), np.int64),
        shrink_to=np.zeros((2, ages + years - 1)),
        shrink_weight=np.zeros((2, ages + years - 1)),
        earlier_f=earlier_f,
    )


@kernel
def iterate(data: Data, controls: Controls, state: State) -> int:
    """Go round until the last year's F settles, and return the number of rounds."""
    fleets, ages, _ = data.log_index.shape
    for rounds in range(1, controls.maxit + 1):
        _follow_back(data, state, controls.vpa)
        for fleet in range(fleets):
            for age in range(ages):
                _to_new_year(data, state, fleet, age)
                if age <= controls.rage and rounds >= _FIRST_POWER_ROUND:
                    _power_model(data, state, fleet, age)
                else:
                    _constant_q(data, state, fleet, age, controls)
        _update_survivors(data, state, controls)
        if _mean_square_change(state) <= controls.tol:
            return rounds
    return controls.maxit


@equation
def _follow_back(data: Data, state: State, exact: bool) -> None:
    ages, years = data.catch.shape
    for age in range(ages - 1, -1, -1):
        for year in range(years):
            left, caught, m = state.n[age + 1, year + 1], data.catch[age, year], data.m[age, year]
            n = pope_numbers(left, caught, m)
            if left <= 0 or caught == 0:
                f = 0.0
            elif exact:
                f = f_from_survivors(left, caught, m)
                n = left * np.exp(f + m)
            else:
                f = np.log(n / left) - m
            state.n[age, year], state.f[age, year] = n, f
            state.log_n[age, year] = np.log(n) if data.taper[year] > 0 else 0.0


@equation
def _counts(data: Data, fleet: int, age: int, year: int) -> bool:
    return data.taper[year] > 0 and not np.isnan(data.log_index[fleet, age, year])


@equation
def _to_new_year(data: Data, state: State, fleet: int, age: int) -> None:
    start, end = data.timing[fleet, 0], data.timing[fleet, 1]
    for year in range(data.taper.size):
        if _counts(data, fleet, age, year):
            present = share_present(state.f[age, year] + data.m[age, year], start, end)
            state.log_u[fleet, age, year] = data.log_index[fleet, age, year] - np.log(present)


@equation
def _constant_q(data: Data, state: State, fleet: int, age: int, controls: Controls) -> None:
    """Log N / U has one mean for each age, or that of `qage` at older ages."""
    total = mean = squares = 0.0
    count = 0
    for year in range(data.taper.size):
        if _counts(data, fleet, age, year):
            total += data.taper[year]
            mean += data.taper[year] * (state.log_n[age, year] - state.log_u[fleet, age, year])
            count += 1
    mean /= total
    if age > controls.qage:
        mean, count = state.intercept[fleet, controls.qage], state.years_seen[fleet, controls.qage]
    state.intercept[fleet, age], state.years_seen[fleet, age] = mean, count
    for year in range(data.taper.size):
        if _counts(data, fleet, age, year):
            estimate = mean + state.log_u[fleet, age, year]
            state.log_n_hat[fleet, age, year] = estimate
            squares += data.taper[year] * (state.log_n[age, year] - estimate) ** 2
    if total > 1:
        se = np.sqrt(squares / (total - 1) * (1 + 1 / total))
        for year in range(data.taper.size):
            state.se[fleet, age, year] = se


@equation
def _power_model(data: Data, state: State, fleet: int, age: int) -> None:
    """Regress log U on log N and turn the line round: a calibration, with its prediction error."""
    total = mean_n = mean_u = nn = nu = uu = squares = 0.0
    for year in range(data.taper.size):
        if _counts(data, fleet, age, year):
            total += data.taper[year]
            mean_n += data.taper[year] * state.log_n[age, year]
            mean_u += data.taper[year] * state.log_u[fleet, age, year]
    mean_n, mean_u = mean_n / total, mean_u / total
    for year in range(data.taper.size):
        if _counts(data, fleet, age, year):
            n, u = state.log_n[age, year] - mean_n, state.log_u[fleet, age, year] - mean_u
            nn += data.taper[year] * n * n
            nu += data.taper[year] * n * u
            uu += data.taper[year] * u * u
    enough = state.years_seen[fleet, age] >= _LEAST_POWER_YEARS
    if enough:
        state.slope[fleet, age], state.intercept[fleet, age] = nn / nu, mean_n - nn / nu * mean_u
    for year in range(data.taper.size):
        if _counts(data, fleet, age, year):
            if enough:
                u = state.log_u[fleet, age, year] - mean_u
                state.log_n_hat[fleet, age, year] = mean_n + nn / nu * u
            estimate = min(state.log_n_hat[fleet, age, year], _CEILING)
            squares += data.taper[year] * (estimate - state.log_n[age, year]) ** 2
    if total > 2:
        for year in range(data.taper.size):
            leverage = 1 / total + (state.log_u[fleet, age, year] - mean_u) ** 2 / uu
            state.se[fleet, age, year] = np.sqrt(squares / (total - 2) * (1 + leverage))


@equation
def _update_survivors(data: Data, state: State, controls: Controls) -> None:
    """Each cohort's survivors are the weighted geometric mean of all their estimates."""
    fleets, ages, years = data.log_index.shape
    oldest = ages - 1
    for cohort in range(ages + years - 1):
        last_year = min(cohort, years - 1)
        last_age = oldest - (cohort - last_year)
        _shrink_to_f(data, state, controls, cohort, last_age, last_year)
        if controls.shk_n and last_age <= controls.rage:
            _shrink_to_n(data, state, cohort, last_age)
        total = mean = f_since = z_since = 0.0
        for kind in range(2):
            total += state.shrink_weight[kind, cohort]
            mean += state.shrink_weight[kind, cohort] * state.shrink_to[kind, cohort]
        for back in range(min(last_age, last_year) + 1):
            age, year = last_age - back, last_year - back
            f_since += state.f[age, year]
            z_since += state.f[age, year] + data.m[age, year]
            for fleet in range(fleets):
                if _counts(data, fleet, age, year) and state.years_seen[fleet, age] > 1:
                    estimate, se = state.log_n_hat[fleet, age, year], state.se[fleet, age, year]
                    if estimate >= _CEILING:
                        estimate, se = _CEILING, _SE_AT_CEILING
                    weight = data.taper[year] / max(se, controls.min_nse) ** 2 * np.exp(-f_since)
                    state.log_survivors[fleet, age, year] = estimate - z_since
                    state.weight[fleet, age, year] = weight
                    total += weight
                    mean += weight * (estimate - z_since)
        state.n[last_age + 1, last_year + 1] = 0.0 if total == 0 else np.exp(mean / total)


@equation
def _shrink_to_f(
    data: Data, state: State, controls: Controls, cohort: int, age: int, year: int
) -> None:
    """The survivors at the mean F of the ages before the oldest, or else of the years before."""
    ages, years = data.catch.shape
    is_oldest = age == ages - 1
    reach = min(controls.shk_ages, age) if is_oldest else min(controls.shk_yrs, year)
    if year == years - 1 and controls.shk_yrs == 0:
        reach = 0
    mean = count = 0.0
    for back in range(1, reach + 1):
        f = state.f[age - back, year] if is_oldest else state.f[age, year - back]
        mean += f
        count += f > 0
    caught, m = data.catch[age, year], data.m[age, year]
    state.shrink_weight[0, cohort] = 0.0
    if count > 0 and caught > 0:
        f = mean / count
        state.shrink_to[0, cohort] = np.log(numbers_from_catch(caught, f, m)) - f - m
        state.shrink_weight[0, cohort] = controls.f_weight


@equation
def _shrink_to_n(data: Data, state: State, cohort: int, age: int) -> None:
    """The tapered mean of log numbers at the next age, weighted by their variance."""
    total = known = mean = squares = 0.0
    for year in range(data.taper.size):
        total += data.taper[year]
        if state.n[age + 1, year] > 0:
            known += data.taper[year]
            mean += data.taper[year] * state.log_n[age + 1, year]
    mean /= known
    for year in range(data.taper.size):
        if state.n[age + 1, year] > 0:
            squares += data.taper[year] * (state.log_n[age + 1, year] - mean) ** 2
    if total > 1 and squares > 0:
        state.shrink_to[1, cohort], state.shrink_weight[1, cohort] = mean, (total - 1) / squares


@equation
def _mean_square_change(state: State) -> float:
    """Of the last year's F, against two rounds ago as in FLXSA."""
    earlier, squares = state.earlier_f, 0.0
    for age in range(earlier.shape[1]):
        earlier[2, age] = state.f[age, -1] - earlier[1, age]
        earlier[1, age], earlier[0, age] = earlier[0, age], state.f[age, -1]
        squares += earlier[2, age] ** 2
    return squares / earlier.shape[1]
