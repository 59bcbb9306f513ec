"""Results whose numbers can be checked by hand, and ways to read a figure."""

import numpy as np
import xarray as xr

YEARS = [2020, 2021, 2022]


def results(below=(0, 10), catches=(80, 100), iters=100, blim=(50, 50), units=("t", "t")):
    """Scenarios s0, s1... of cod and ling, fished by trawl and nets.

    In a scenario, the first `below` iterations of cod have an SSB of 40 in 2021. Otherwise SSB is
    100, 101... Cod's catch is `catches`, ling's is 20, and TACs are 100. Trawl has 60% of the cod
    quota and takes 75% of the catch, and has all the ling.
    """
    count = len(below)
    dims = ("scenario", "stock", "year", "iter")
    ones = np.ones((count, 2, 3, iters))
    ssb, catch = ones * (100 + np.arange(iters)), 20 * ones
    for i in range(count):
        ssb[i, 0, 1, : below[i]], catch[i, 0] = 40, catches[i]
    by_fleet = ("scenario", "stock", "fleet", "year", "iter")
    taken, owned = (
        np.array(x)[:, :, None, None] for x in ([[0.75, 0.25], [1, 0]], [[0.6, 0.4], [1, 0]])
    )
    weight = {"units": ", ".join(dict.fromkeys(units))}
    points = {"blim": blim, "btrigger": 80, "fmsy": 0.2, "flower": 0.1, "fupper": 0.3}
    return xr.Dataset(
        {
            "ssb": (dims, ssb, weight),
            "fbar": (dims, 0.25 * ones, {"units": "f"}),
            "catch": (dims, catch, weight),
            "tac": (dims, 100 * ones, weight),
            "tac_on_landings": (("stock", "year"), np.zeros((2, 3), bool)),
            "quota_on_landings": (("stock", "fleet", "year"), np.zeros((2, 2, 3), bool)),
            "effort": (("scenario", "fleet", "year", "iter"), 7 * ones, {"units": "days"}),
            "choke": (("scenario", "fleet", "year", "iter"), 0 * ones),
            "quota": (by_fleet, 100 * ones[:, :, None] * owned),
            "fleet_landings": (by_fleet, catch[:, :, None] * taken),
            "fleet_discards": (by_fleet, 0 * ones[:, :, None] * taken),
            **{x: (dims[:2], np.ones((count, 2)) * value) for x, value in points.items()},
        },
        {
            "scenario": [f"s{i}" for i in range(count)],
            "stock": ["cod", "ling"],
            "fleet": ["trawl", "nets"],
            "year": YEARS,
            "iter": np.arange(iters) + 1,
            "weight_units": ("stock", list(units)),
        },
    )


def panels(figure):
    """The Axes by their headings."""
    return {ax.get_title("left"): ax for ax in figure.axes}


def drawn(ax, line=0):
    return ax.lines[line].get_ydata()


def legend(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def ribbon_at(ax, x, which=0):
    """The lower and upper edge of a ribbon."""
    vertices = ax.collections[which].get_paths()[0].vertices
    edges = vertices[vertices[:, 0] == x, 1]
    return edges.min(), edges.max()


def levels(ax):
    """The heights of the lines that cross the whole panel."""
    return sorted(line.get_ydata()[0] for line in ax.lines if list(line.get_xdata()) == [0, 1])


def heights(bars):
    return [bar.get_height() for bar in bars]
