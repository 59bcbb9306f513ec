"""The faults that real fleet tables keep: negative prices, and catch without effort."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import pandas as pd

from flpy.checks.errors import unknown
from flpy.simulation.conditioning.tables import MONEY, PARTS
from flpy.text import amount, plural, span

NEGATIVE, NO_EFFORT = "negative price", "catch without effort"
_PLACE = ["fleet", "metier", "year", "season"]


def _is_negative(catch: pd.DataFrame) -> pd.Series:
    return (catch.filter(MONEY) < 0).any(axis=1)


def _lacks_effort(catch: pd.DataFrame, effort: pd.DataFrame) -> pd.Series:
    place = [key for key in _PLACE if key in catch]
    fished = pd.MultiIndex.from_frame(effort.loc[effort["effort"] > 0, place])
    caught = (catch.filter([*PARTS, *(f"{part}_n" for part in PARTS)]) > 0).any(axis=1)
    return caught & ~pd.MultiIndex.from_frame(catch[place]).isin(fished)


def find_faults(catch: pd.DataFrame, effort: pd.DataFrame) -> pd.DataFrame:
    """The faulty rows of a tidy catch table, each with the name of its fault."""
    shown = catch.filter([*_PLACE, "stock", "age", *PARTS, "landings_n", "catch_n", *MONEY])
    shown = shown.dropna(axis=1, how="all")
    found = {NO_EFFORT: _lacks_effort(catch, effort), NEGATIVE: _is_negative(catch)}
    rows = pd.concat({fault: shown[bad] for fault, bad in found.items()}, names=["fault"])
    return rows.reset_index("fault").reset_index(drop=True)


def without_faults(catch: pd.DataFrame, effort: pd.DataFrame) -> pd.DataFrame:
    """The table without catch that took no effort. A negative price goes, and its catch stays."""
    prices = {name: own.mask(own < 0) for name, own in catch.filter(MONEY).items()}
    return catch.assign(**{str(x): own for x, own in prices.items()})[~_lacks_effort(catch, effort)]


def fault_lines(faults: pd.DataFrame, effort: pd.DataFrame) -> Iterator[str]:
    """One line for each fault of each métier."""
    metiers = effort.groupby("fleet", sort=False)["metier"].unique().to_dict()
    for (fault, fleet, metier), own in faults.groupby(["fault", "fleet", "metier"], sort=False):
        place, years = f"fleet {fleet}, métier {metier}", span(sorted(set(own["year"])))
        if fault == NEGATIVE:
            yield f"{place} has a negative price of {span(own['stock'].unique())} in {years}"
            continue
        if "season" in own:
            years += f", season {span(sorted(set(own['season'])))}"
        if fleet not in metiers:
            years += f": {unknown('fleet', fleet, metiers)}"
        elif metier not in metiers[fleet]:
            years += f": {unknown('métier', metier, metiers[fleet])}"
        yield f"{place} has catch but no effort in {years}"


def fault_summary(faults: pd.DataFrame) -> str:
    """How many rows have each fault, and how much catch took no effort."""
    counts = []
    for fault, own in faults.groupby("fault", sort=False):
        text = f"{plural(len(own), 'row')} with {'a ' * (fault == NEGATIVE)}{fault}"
        weight = own.filter(["catch"] if "catch" in own else PARTS).to_numpy(float)
        if fault == NO_EFFORT and weight.size:
            text += f" (a weight of {amount(np.nansum(weight))} in all)"
        counts.append(text)
    return " and ".join(counts)


@contextmanager
def noting(stock: str, notes: list[str]) -> Iterator[None]:
    """Keep the block's warnings as notes that name the stock."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        yield
    notes += [f"{stock}: {each.message}" for each in caught]
