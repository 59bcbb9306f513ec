"""From the rows of a tidy catch table to each métier's catch at age."""

import numpy as np
import pandas as pd

from flpy.core.annual import ratio
from flpy.core.stock import FLStock
from flpy.equations.compiled import Array
from flpy.simulation.conditioning.activity import Caught, Metier, weight
from flpy.text import span

#: One métier's rows by column, with years and ages as positions.
Rows = dict[str, np.ndarray]

#: Mean weights that are further than this factor from the stock's are taken for a slip in units.
_IMPLAUSIBLE = 5


def caught_by_metier(
    name: str, stock: FLStock, whole: Caught, rows: pd.DataFrame, problems: list[str]
) -> dict[Metier, Caught]:
    """What each métier caught of a stock, of which the assessment has the catch `whole`.

    What the rows leave unsaid (ages, mean weights, the share discarded) is as in the assessment.
    """
    _check_ages(name, stock, rows, problems)
    caught = {}
    for key, own in rows.groupby(["fleet", "metier"], sort=False):
        columns = {str(column): own[column].to_numpy() for column in own}
        columns["year"] = columns["year"] - stock.years[0]
        columns["age"] = np.clip(columns["age"], *stock.ages[[0, -1]]) - stock.ages[0]
        caught[Metier(*map(str, key))] = _caught(columns, whole)
    given = sum(each.catch.sum() for each in caught.values())
    usual = sum(weight(each.catch_n, whole.catch_wt).sum() for each in caught.values())
    if usual > 0 and not 1 / _IMPLAUSIBLE < given / usual < _IMPLAUSIBLE:
        problems.append(
            f"stock {name}: its fish weigh {given / usual:.3g} times as much in the catch table as "
            "in the assessment. Give the units in the headings, as in 'landings_wt (g)'"
        )
    return caught


def _check_ages(name: str, stock: FLStock, rows: pd.DataFrame, problems: list[str]) -> None:
    ages, (first, last) = rows["age"], stock.ages[[0, -1]]
    own = f"its ages are {first}-{last}"
    wrong = (ages < first) | ((ages > last) & (stock.plusgroup is None))
    if wrong.any():
        found = span(sorted(set(ages[wrong].astype(int))))
        problems.append(f"stock {name}: the catch table has age {found}, and {own}")
    if (early := rows["plus"] & (ages < last)).any():
        problems.append(
            f"stock {name}: the catch table has the plus group {ages[early].min():g}+, and {own}. "
            "Lower the stock's with set_plus_group"
        )
    kinds = ages.isna().groupby([rows[x] for x in ("fleet", "metier", "year")]).nunique()
    for (fleet, metier), years in (
        kinds[kinds > 1].reset_index().groupby(["fleet", "metier"])["year"]
    ):
        problems.append(
            f"fleet {fleet}, métier {metier}: its catch of {name} is given both by age and in "
            f"total in {span(years.tolist())}"
        )


def _caught(rows: Rows, whole: Caught) -> Caught:
    if not rows.keys() & {"landings", "landings_n"}:
        n, wt = _at_age(rows, "catch", whole.catch_n, whole.catch_wt, whole)
        kept = np.nan_to_num(ratio(whole.landings_n, whole.catch_n), nan=1.0)
        heavier = np.nan_to_num(ratio(wt, whole.catch_wt), nan=1.0)
        landed = n * kept, whole.landings_wt * heavier
        discarded = n * (1 - kept), whole.discards_wt * heavier
    else:
        landed = _at_age(rows, "landings", whole.landings_n, whole.landings_wt, whole)
        if rows.keys() & {"discards", "discards_n"}:
            discarded = _at_age(rows, "discards", whole.discards_n, whole.discards_wt, whole)
        else:
            share = np.nan_to_num(ratio(weight(*landed).sum(0), whole.landings.sum(0)))
            discarded = share * whole.discards_n, whole.discards_wt
    return Caught(landed[0], discarded[0], landed[1], discarded[1], _price(rows, whole))


def _at_age(
    rows: Rows, part: str, usual_n: Array, usual_wt: Array, whole: Caught
) -> tuple[Array, Array]:
    """Numbers and mean weights [age, year, iter] of the landings, discards or catch."""
    absent = np.full(len(rows["year"]), np.nan)
    amount, n, wt = (rows.get(f"{part}{x}", absent)[:, None] for x in ("", "_n", "_wt"))
    usual_n, usual_wt = np.broadcast_arrays(usual_n, usual_wt)
    numbers, amounts = np.zeros((2, *usual_n.shape))

    aged = ~np.isnan(rows["age"])
    at = rows["age"][aged].astype(int), rows["year"][aged]
    mean = _first_positive(ratio(amount, n)[aged], wt[aged], usual_wt[at])
    own = _first_positive(n[aged], ratio(amount[aged], mean))
    np.add.at(numbers, at, own)
    np.add.at(amounts, at, own * mean)

    # An assessment without discards has no ages for them, so those of its catch stand in.
    pattern = np.where(usual_n.sum(0) > 0, usual_n, whole.catch_n)
    years, sums = rows["year"][~aged], weight(pattern, usual_wt).sum(0)
    by_weight, by_number = ratio(amount[~aged], sums[years]), ratio(n[~aged], pattern.sum(0)[years])
    share = np.zeros(sums.shape)
    np.add.at(share, years, _first_positive(by_weight, by_number))
    numbers += share * pattern
    amounts += weight(share * pattern, usual_wt)
    return numbers, np.where(numbers > 0, ratio(amounts, numbers), usual_wt)


def _first_positive(*choices: Array) -> Array:
    return np.select([x > 0 for x in choices], choices, 0.0)


def _price(rows: Rows, whole: Caught) -> Array:
    """The mean price by age and year. A row without an age gives the price of every age."""
    if not rows.keys() & {"price", "value"}:
        return np.full((1, 1, 1), np.nan)
    ages, years = whole.catch_n.shape[:2]
    applies = np.isnan(rows["age"]) | (rows["age"] == np.arange(ages)[:, None])
    absent = np.full(len(rows["year"]), np.nan)
    amount, n, wt = (rows.get(f"landings{x}", absent) for x in ("", "_n", "_wt"))
    landed = _first_positive(amount, n * wt)
    price = rows["price"] if "price" in rows else ratio(rows["value"], landed)
    by = applies * ~np.isnan(price) * _first_positive(landed, n, np.ones(1))
    in_year = rows["year"][:, None] == np.arange(years)
    return ratio((by * np.nan_to_num(price)) @ in_year, by @ in_year)[..., None]
