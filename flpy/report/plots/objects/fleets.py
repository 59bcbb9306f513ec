"""Fleets, métiers and their catches."""

from collections.abc import Mapping
from typing import Any

from flpy.core.arrays.quant import FLQuant
from flpy.core.catch import FLCatch, FLCatches
from flpy.core.fleet import FLFleet, FLFleets, FLMetier, FLMetiers
from flpy.core.plotting import draws
from flpy.core.totals import CatchTotals
from flpy.report.plots.canvas import Target
from flpy.report.plots.objects.quants import time_panels

Panels = dict[str, dict[str, FLQuant]]


def _draw(panels: Panels, title: str, ax: Target, **style: Any) -> Target:
    """Leave out the years before the first catch or effort: FLBEIA fills them with zeros."""
    quants = [quant for panel in panels.values() for quant in panel.values()]
    active = [year for q in quants for year in q.years[(q.values > 0).any(axis=(0, 2, 3, 4, 5))]]
    if active:
        panels = {
            name: {
                key: q.sel(year=slice(min(active), None)) if min(active) in q.years else q
                for key, q in panel.items()
            }
            for name, panel in panels.items()
        }
    return time_panels(panels, title, ax, **style)


def _catch_panels(catches: Mapping[str, FLCatch]) -> Panels:
    return {
        name: {
            "Landings": catch.compute_landings().sum("unit"),
            "Discards": catch.compute_discards().sum("unit"),
        }
        for name, catch in catches.items()
    }


def _by_stock(parts: Mapping[str, CatchTotals]) -> Panels:
    """Landings, which are known for more years and fleets than discards are."""
    panels: Panels = {}
    for name, part in parts.items():
        for stock in part.stocks:
            panels.setdefault(f"Landings of {stock}", {})[name] = part.landings(stock)
    return panels


@draws(FLCatch)
def plot_catch(catch: FLCatch, *, ax: Target = None, **style: Any) -> Target:
    """Landings and discards."""
    return _draw(_catch_panels({"": catch}), catch.name, ax, **style)


@draws(FLCatches)
def plot_catches(catches: Mapping[str, FLCatch], *, ax: Target = None, **style: Any) -> Target:
    """Landings and discards of each stock."""
    return _draw(_catch_panels(catches), "", ax, **style)


@draws(FLMetier)
def plot_metier(metier: FLMetier, *, ax: Target = None, **style: Any) -> Target:
    """Landings and discards of each stock."""
    return _draw(_catch_panels(metier.catches), metier.name, ax, **style)


def _metier_panels(metiers: Mapping[str, FLMetier]) -> Panels:
    shares = {name: metier.effshare for name, metier in metiers.items()}
    return {"Share of effort": shares} | _by_stock(metiers)


@draws(FLMetiers)
def plot_metiers(metiers: Mapping[str, FLMetier], *, ax: Target = None, **style: Any) -> Target:
    """Each métier's share of effort, and its landings of each stock."""
    return _draw(_metier_panels(metiers), "", ax, **style)


@draws(FLFleet)
def plot_fleet(fleet: FLFleet, *, ax: Target = None, **style: Any) -> Target:
    """Effort, and the same as for its métiers."""
    panels = {"Effort": {"Whole fleet": fleet.effort}} | _metier_panels(fleet.metiers)
    return _draw(panels, fleet.name, ax, **style)


@draws(FLFleets)
def plot_fleets(fleets: Mapping[str, FLFleet], *, ax: Target = None, **style: Any) -> Target:
    """Each fleet's landings of each stock, and its effort over its mean, as units differ."""
    effort = {
        name: (fleet.effort / fleet.effort.mean("year", "season", skipna=True)).with_units("")
        for name, fleet in fleets.items()
    }
    return _draw({"Effort / its mean": effort} | _by_stock(fleets), "", ax, **style)
