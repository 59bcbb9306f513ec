"""A fleet's state as the arrays that the search for profit takes."""

from collections.abc import Collection
from typing import Any

import numpy as np

from flpy.equations.compiled import Array
from flpy.kernels.profit import Prospects
from flpy.simulation.effort.money import running_cost, valued_stocks
from flpy.simulation.effort.state import FleetState


def prospects(
    fleet: FleetState, binding: Collection[str], shares: Array, efforts: Array
) -> Prospects:
    """`shares` and `efforts` are each métier's least and most, as [2, métier]."""
    parts = [_of_stock(fleet, stock, stock in binding) for stock in fleet.stocks]
    joined: dict[str, Any] = {
        x: np.concatenate([each[x] for each in parts], -1).copy() for x in parts[0]
    }
    closed = [(x["rate"] * x["counts"] > 0).any(2) & (x["quota"] == 0) & x["binds"] for x in parts]
    one, least, most = np.eye(len(fleet.metiers)), *shares
    rows = np.vstack([(least[:, None] - one)[least > 0], (one - most[:, None])[most < 1]])
    low = np.tile(efforts[0], (fleet.iters, 1))
    return Prospects(
        **joined,
        first=np.cumsum([0, *(each["rate"].shape[2] for each in parts)]),
        cost=running_cost(fleet).copy(),
        low=low,
        high=np.where(np.any(closed, axis=0), low, efforts[1]).copy(),
        scale=np.ones_like(low),
        power=np.ones_like(low),
        capacity=fleet.capacity.copy(),
        share_rows=rows,
    )


def _of_stock(fleet: FleetState, stock: str, binds: bool) -> dict[str, Array]:
    s, f, at = fleet._positions[stock], fleet._f, fleet._at_age(stock)
    harvest, account = fleet._fishery.harvests[s], fleet._fishery.quotas[s]
    landed = at.retention * at.landings_wt
    weight = landed + (1 - at.retention) * at.discards_wt
    retained = landed / np.maximum(weight, 1e-300) if harvest.gear.split_numbers else at.retention
    biomass = harvest.found.T[:, None] * weight
    owners = (1 - fleet.crewshare) * (stock in valued_stocks(fleet))
    quota = np.where(binds | np.isfinite(account.allowed[f]), account.aim[f], np.inf)
    coupled = harvest.stock.catch_model.coupled
    return {
        "rate": at.q * np.where(biomass > 0, biomass, 1.0) ** at.beta * (biomass > 0),
        "alpha": at.alpha,
        "most": at.limit * weight,
        "value": retained * np.nan_to_num(at.price, posinf=0) * owners[:, None, None],
        "counts": retained if harvest.gear.counts_landings[f] else np.ones_like(retained),
        "q": at.q,
        "other_z": harvest.other_mortality(f) if coupled else np.full(harvest.found.T.shape, -1.0),
        "quota": quota[:, None],
        "binds": np.full((fleet.iters, 1), binds),
    }
