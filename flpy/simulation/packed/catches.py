"""What all métiers catch of one stock, checked and packed side by side."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import attrs
import numpy as np
from numpy.typing import NDArray

from flpy.equations.compiled import Array
from flpy.simulation.catch.effort_exponent import bend
from flpy.simulation.catch.table import CATCH_MODELS
from flpy.simulation.common.inputs import Classes, Inputs, Place
from flpy.simulation.common.models import Packed
from flpy.simulation.common.settings import resolve
from flpy.simulation.economy.prices import PriceModel, Sales
from flpy.simulation.model.study import Study
from flpy.text import span


class PackedPrice(NamedTuple):
    """A price that a model sets, for one cell of one fleet."""

    fleet: int
    cell: int
    model: PriceModel
    inputs: Packed


@attrs.frozen(kw_only=True)
class PackedCatches:
    """A cell is one métier's catch of the stock. Arrays are [year, season, iter, cell, class]."""

    #: Each cell's fleet and métier.
    cells: tuple[tuple[str, str], ...]
    #: Fleet f has the cells from first[f] up to first[f + 1].
    first: NDArray[np.int64]
    #: Each cell's position among all the study's métiers.
    metier: NDArray[np.int64]
    q: Array
    #: [year, season, cell, class]: whether q is above 0 in any iteration.
    fished: NDArray[np.bool_]
    alpha: Array
    beta: Array
    #: Whether alpha and beta are all 1.
    linear: bool
    retention: Array
    #: 1 / (landings_sel + discards_sel), by which FLBEIA scales the share that is landed.
    rescale: Array
    landings_wt: Array
    discards_wt: Array
    #: Zero where there is none, and in the projected years where a model sets it.
    price: Array
    #: For each fleet, whether it has any price, and whether it can land fish that have none.
    priced: NDArray[np.bool_]
    unpriced: NDArray[np.bool_]
    modelled_prices: tuple[PackedPrice, ...]
    #: Past years only.
    landings_n: Array
    discards_n: Array
    #: Whether any métier has landings for the step before the projection.
    last_catch_known: bool


def pack_catches(stock: str, classes: Classes, study: Study, inputs: Inputs) -> PackedCatches:
    fleets, catch_model = study.fleets, CATCH_MODELS[study.stocks[stock].catch_model]
    metiers = [(f, m, x) for f, model in fleets.items() for m, x in model.fleet.metiers.items()]
    own = {(f, m): x.catches[stock] for f, m, x in metiers if stock in x.catches}
    places = [Place("fleets", f"fleet {f}, métier {m}, stock {stock}") for f, m in own]

    def stack(slot: str) -> Array:
        return inputs.stack([getattr(x, slot) for x in own.values()], places, slot, classes)

    q, retention = stack("catch_q"), stack("landings_sel")
    inputs.check(q, places, "catch_q")
    retention = _where_caught(retention, q, 1.0)
    inputs.check(retention, places, "landings_sel", high=1)
    alpha, beta = (_where_caught(inputs.or_else(stack(x), 1.0), q, 1.0) for x in ("alpha", "beta"))
    inputs.check(alpha, places, "alpha")
    inputs.check(beta, places, "beta", low=-np.inf)
    exponents = [resolve(fleets[f].effort_exponent, 1, stock=stock) for f, _ in own]
    if not catch_model.has_exponents:
        alpha = beta = np.ones_like(alpha[:, :, :1])
    if set(exponents) - {1}:
        efforts = [fleets[f].fleet.effort for f, _ in own]
        shares = [fleets[f].fleet.metiers[m].effshare for f, m in own]
        q, alpha = bend(q, alpha, exponents, efforts, shares, places, inputs)
    weights = _weights(stack("landings_wt"), stack("discards_wt"), q, stock, inputs)
    landings_wt, discards_wt = _fill_resampled(weights, q, stock, study, inputs)
    inputs.check(landings_wt, places, "landings_wt")
    inputs.check(discards_wt, places, "discards_wt")
    fleet_of = np.array([list(fleets).index(f) for f, _ in own], dtype=np.int64)
    first = np.searchsorted(fleet_of, np.arange(len(fleets) + 1))
    landings_n, discards_n = (stack(x)[: inputs.first] for x in ("landings_n", "discards_n"))
    price, modelled = stack("price"), []
    for cell, ((fleet, metier), f) in enumerate(zip(own, fleet_of.tolist(), strict=True)):
        if (model := fleets[fleet].prices.get(metier, {}).get(stock)) is not None:
            past = _past_sales(classes, landings_n, landings_wt, cell, range(*first[f : f + 2]))
            place = places[cell]._replace(source="fleets.ctrl")
            packed = model._pack(past, price[:, :, :, cell].copy(), place, inputs)
            modelled.append(PackedPrice(f, cell, model, packed))
            price[inputs.first :, :, :, cell] = 0.0
    gaps = np.isnan(price[inputs.first :])
    lands = np.logical_and((q > 0).any(2), (retention > 0).any(2))[inputs.first :]
    unpriced = fleet_of[(gaps.any(2) & lands).any((0, 1, 3))]
    return PackedCatches(
        cells=tuple(own),
        first=first,
        metier=np.flatnonzero([(f, m) in own for f, m, _ in metiers]),
        q=q,
        fished=(q > 0).max(2),
        alpha=alpha,
        beta=beta,
        linear=all((x[inputs.first :] == 1).all() for x in (alpha, beta)),
        retention=retention,
        rescale=_rescale(retention + stack("discards_sel"), q, stock, study, inputs),
        landings_wt=_known(landings_wt),
        discards_wt=_known(discards_wt),
        price=_known(price),
        priced=np.bincount(fleet_of[~gaps.all((0, 1, 2, 4))], minlength=len(fleets)) > 0,
        unpriced=np.bincount(unpriced, minlength=len(fleets)) > 0,
        modelled_prices=tuple(modelled),
        landings_n=_known(landings_n),
        discards_n=_known(discards_n),
        last_catch_known=not (own and np.isnan(landings_n[-1, -1]).all()),
    )


def _rescale(summed: Array, q: Array, stock: str, study: Study, inputs: Inputs) -> Array:
    """`summed` is landings_sel + discards_sel, which should be 1."""
    off = np.abs(summed - 1)
    if not (off[inputs.first :] > 1e-12).any():
        return np.broadcast_to(1.0, (*summed.shape[:2], 1, *summed.shape[3:]))
    scaled = study.like_flbeia and study.split == "weight"
    bad = ((off > 1e-6) & (q > 0).any(2, keepdims=True))[inputs.first :]
    if bad.any():
        years = inputs.years_of(bad, slice(inputs.first, None))
        share = "landings_sel over their sum, as in FLBEIA" if scaled else "landings_sel"
        inputs.caveats.append(
            f"some landings_sel and discards_sel of {stock} do not add up to 1 in {years}: the "
            f"share that is landed is {share}"
        )
    return 1 / np.where(scaled & (off > 1e-12) & (summed > 0), summed, 1.0)


def _known(values: Array) -> Array:
    return np.where(np.isnan(values), 0.0, values)


def _where_caught(values: Array, q: Array, default: float) -> Array:
    """A gap does no harm at an age that the métier cannot catch."""
    gaps = np.isnan(values)
    return (
        np.where(gaps & (q == 0).all(2, keepdims=True), default, values) if gaps.any() else values
    )


def _weights(
    landed: Array, discarded: Array, q: Array, stock: str, inputs: Inputs
) -> tuple[Array, Array]:
    """Each weight stands in for the other where that is 0 or missing, so no catch is lost."""
    if landed.shape != discarded.shape and 1 not in (landed.shape[2], discarded.shape[2]):
        return landed, landed
    no_discarded = (np.isnan(discarded) | (discarded == 0)) & (landed > 0)
    no_landed = (landed == 0) & (discarded > 0)
    caught = (q > 0).any(2, keepdims=True)
    for gaps, missing in ((no_discarded, "discard"), (no_landed, "landed")):
        if (gaps & caught)[inputs.first :].any():
            inputs.unweighed.setdefault(missing, []).append(stock)
    discarded = np.where(no_discarded, landed, discarded)
    discarded = np.where(np.isnan(discarded) & ~(landed > 0), 0.0, discarded)
    return _where_caught(np.where(no_landed, discarded, landed), q, 0.0), discarded


def _fill_resampled(
    weights: tuple[Array, Array], q: Array, stock: str, study: Study, inputs: Inputs
) -> tuple[Array, Array]:
    """A past year that may be drawn needs a weight wherever a métier will catch fish."""
    years = resolve(study.uncertainty.weight_years, 0, stock=stock)
    drawn = slice(max(inputs.first - years, 0), inputs.first)
    gaps = ~(weights[0][drawn] > 0) & (weights[0][inputs.first] > 0)
    if (gaps & (q[inputs.first :] > 0).max((0, 2), keepdims=True)).any():
        inputs.caveats.append(
            f"some métiers have no weights of {stock} in some of the {years} years that weights "
            f"are drawn from: their weights of {inputs.first_year} stand in"
        )
        for each in weights:
            each[drawn] = np.where(gaps, each[inputs.first], each[drawn])
    return weights


def _past_sales(classes: Classes, numbers: Array, weights: Array, cell: int, cells: range) -> Sales:
    numbers, weights = _known(numbers), _known(weights[: len(numbers)])
    if 1 < numbers.shape[2] != weights.shape[2] > 1:  # `inputs.iterations` tells of it.
        weights = weights[:, :, :1]
    return Sales(
        classes, numbers, weights, cell, cells, classes.by_age((numbers * weights).sum(-2))
    )


def price_caveats(catches: Mapping[str, PackedCatches], fleets: Iterable[str]) -> list[str]:
    """A fleet with no price at all has no revenue. One with some has too little."""
    priced = np.any([each.priced for each in catches.values()], axis=0)
    gaps = [
        f"{fleet} ({', '.join(stocks)})"
        for f, fleet in enumerate(fleets)
        if priced[f] and (stocks := [name for name, x in catches.items() if x.unpriced[f]])
    ]
    text = f"some prices are missing, so those landings earn nothing: {', '.join(gaps)}"
    return [text] if gaps else []


def weight_caveats(inputs: Inputs) -> list[str]:
    other = {"discard": "landed", "landed": "discard"}
    return [
        f"some {missing} weights of {span(stocks)} are 0 or missing: the {other[missing]} weight "
        "is used there (FLBEIA would drop that catch)"
        for missing, stocks in inputs.unweighed.items()
    ]
