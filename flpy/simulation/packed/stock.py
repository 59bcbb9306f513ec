"""One stock's biology, growth and quotas, checked and packed."""

import attrs
import numpy as np

from flpy.checks.errors import unknown
from flpy.checks.plausibility import MORTALITY
from flpy.core.arrays.labels import is_consecutive
from flpy.equations.compiled import Array
from flpy.simulation.catch.base import CatchModel
from flpy.simulation.catch.table import CATCH_MODELS
from flpy.simulation.common.biology import PackedBiology, spawner_weight, uncaught_at_spawning
from flpy.simulation.common.inputs import Classes, Inputs, Place
from flpy.simulation.common.models import Packed
from flpy.simulation.common.settings import resolve
from flpy.simulation.model.stocks import StockModel, population_model
from flpy.simulation.model.study import Study
from flpy.simulation.packed.catches import PackedCatches, pack_catches
from flpy.simulation.population.base import PopulationModel
from flpy.text import span


@attrs.frozen(kw_only=True)
class PackedStock(PackedBiology):
    """Arrays are [year, season, iter] and then class, unless stated."""

    model: StockModel
    population: PopulationModel
    #: What the population model has packed.
    growth: Packed
    #: The position of the season whose SSB stands for the year.
    spawning_season: int
    catch_model: CatchModel
    catches: PackedCatches
    fbar_ages: slice
    #: Plain means over métiers of their landed and discarded weights.
    landings_wt: Array
    discards_wt: Array
    threshold: Array
    tac: Array
    #: By fleet: its share of the TAC, and the season's share of that.
    shares: Array
    seasonal_shares: Array


def pack_stock(name: str, study: Study, inputs: Inputs) -> PackedStock:
    model, place = study.stocks[name], Place("biols", f"stock {name}")
    population, catch_model = population_model(model.growth), CATCH_MODELS[model.catch_model]
    ages, _, units, *_ = model.biol.labels.values()
    classes = Classes(ages, len(units))
    _check_structure(classes, place, inputs)
    if catch_model.needs_ages and len(ages) == 1:
        text = f"has no ages, so its catch cannot follow {model.catch_model.title()}'s equation"
        inputs.problem(place, text)
    catches = pack_catches(name, classes, study, inputs)
    biology = _biology(name, model, classes, catches, inputs)
    if population._reads_past and not catches.last_catch_known:
        year = inputs.first_year - 1
        inputs.problem(Place("fleets", place.owner), f"no fleet has landings_n in {year}")
    growth = population._pack(biology, inputs)
    if (sd := resolve(study.uncertainty.recruitment_sd, None, stock=name)) is not None:
        growth["sd"] = inputs.number(sd, place, "recruitment_sd")
    _check_resampled(resolve(study.uncertainty.weight_years, 0, stock=name), biology, place, inputs)
    shares, seasonal_shares = _shares(name, study, inputs)
    stock = PackedStock(
        **attrs.asdict(biology, recurse=False),
        model=model,
        population=population,
        growth=growth,
        spawning_season=_spawning_season(population._spawning_season(growth), biology, inputs),
        catch_model=catch_model,
        catches=catches,
        fbar_ages=_fbar_ages(model, classes, place, inputs),
        landings_wt=_mean_over_cells(catches.landings_wt),
        discards_wt=_mean_over_cells(catches.discards_wt),
        threshold=inputs.number(
            model.catch_threshold, Place("fleets.ctrl", place.owner), "catch_threshold", high=1
        ),
        tac=inputs.read(model.tac, Place("advice", place.owner), "the TAC")[..., 0],
        shares=shares,
        seasonal_shares=seasonal_shares,
    )
    if len(ages) > 1:
        _doubt_units(stock, inputs)
    return stock


def _mean_over_cells(weights: Array) -> Array:
    return weights.sum(-2) / max(weights.shape[-2], 1)


def _spawning_season(named: int, biology: PackedBiology, inputs: Inputs) -> int:
    """The season that the population model names or, if no fish are mature then, the first."""
    mature = (biology.spawner_wt[inputs.first :] > 0).max((0, 2, 3))
    return named if mature[named] or not mature.any() else int(mature.argmax())


def _doubt_units(stock: PackedStock, inputs: Inputs) -> None:
    """Numbers in the wrong units show by their size, whatever their labels say."""
    y = inputs.first
    own, landed = stock.wt[y, 0, 0], stock.catches.landings_wt[y, 0, 0]
    both = (own > 0) & (landed > 0) & stock.catches.fished[y, 0]
    ratios = np.log10(np.where(both, landed, 1) / np.where(both, own, 1))
    ratios = ratios.sum(1) / np.maximum(both.sum(1), 1)
    for cell in np.flatnonzero(abs(ratios) > 2)[:1]:
        inputs.caveats.append(
            f"the landed weights of {stock.name} in fleet {stock.catches.cells[cell][0]} are "
            f"{10 ** ratios[cell]:.3g} times those of the stock: check their units"
        )
    biomass, tac = np.nansum(stock.n[y - 1, 0, 0] * own), stock.tac[y, 0, 0]
    if inputs.like_flbeia and 0 < 30 * biomass < tac < 3000 * biomass:
        inputs.caveats.append(
            f"the TAC of {stock.name} is {tac / biomass:.0f} times its biomass: check their units"
        )


def _check_structure(classes: Classes, place: Place, inputs: Inputs) -> None:
    aged = len(classes.ages) > 1
    if aged and not is_consecutive(classes.ages):
        inputs.problem(place, f"its ages are not consecutive numbers: {span(classes.ages)}")
    if classes.units not in (1, inputs.seasons if aged else 1):
        inputs.problem(place, f"has {classes.units} units: flpy needs one, or one for each season")


def _fbar_ages(model: StockModel, classes: Classes, place: Place, inputs: Inputs) -> slice:
    ages, ends = classes.ages, model.biol.fbar_range
    if len(ages) == 1:
        return slice(0, 1)
    if ends is None or ends[0] > ends[1] or not set(ends) <= set(ages):
        inputs.problem(place, f"its fbar_range is {ends}, and must lie within ages {span(ages)}")
        return slice(0, 1)
    return slice(ages.index(ends[0]), ages.index(ends[1]) + 1)


def _biology(
    stock: str, model: StockModel, classes: Classes, catches: PackedCatches, inputs: Inputs
) -> PackedBiology:
    place = Place("biols", f"stock {stock}")
    arrays = {
        name: np.array(inputs.read(getattr(model.biol, name), place, name, classes), order="C")
        for name in ("n", "m", "wt", "mat", "fec", "spwn")
    }
    unset = {"fec": 1.0, "spwn": 0.0}
    if len(classes.ages) == 1:
        unset |= {"m": 0.0, "wt": 1.0, "mat": 1.0}
    for name, default in unset.items():
        if np.isnan(arrays[name]).all():
            arrays[name][:] = default
    arrays["f_spwn"] = arrays["spwn"]
    if (own := model.biol.harvest_spwn) is not None:
        before = inputs.read(own, place, "harvest_spwn", classes)
        arrays["f_spwn"] = np.where(np.isnan(before), arrays["spwn"], before)
        inputs.check(arrays["f_spwn"], place, "harvest_spwn", high=1)
    for name, high in {
        "m": MORTALITY.most,
        "wt": np.inf,
        "mat": 1,
        "fec": np.inf,
        "spwn": 1,
    }.items():
        inputs.check(arrays[name], place, name, high=high)
    if len({x.shape[2] for x in arrays.values()} - {1}) > 1:  # `inputs.iterations` tells of it.
        arrays = {name: x[:, :, :1] for name, x in arrays.items()}
    spawner_wt = spawner_weight(*(arrays[name] for name in ("wt", "mat", "fec", "m", "spwn")))
    aged = len(classes.ages) > 1
    fished = aged and not inputs.like_flbeia and bool((arrays["f_spwn"] > 0).any())
    n, m, spwn = (arrays[name][: inputs.first] for name in ("n", "m", "f_spwn"))
    if fished and len(inputs.iterations) < 2:
        caught = catches.landings_n.sum(-2) + catches.discards_n.sum(-2)
        n = uncaught_at_spawning(n, caught, m, spwn)
    return PackedBiology(
        name=stock,
        classes=classes,
        **arrays,
        spawner_wt=spawner_wt,
        half=np.exp(-arrays["m"] / 2),
        fished_before_spawning=fished,
        ssb=(n * (spawner_wt if aged else arrays["wt"])[: inputs.first]).sum(-1),
    )


def _check_resampled(years: int, biology: PackedBiology, place: Place, inputs: Inputs) -> None:
    if years > inputs.first:
        inputs.problem(
            place, f"has {inputs.first} past years, too few to draw weights from {years}"
        )
    elif years:
        inputs.check(biology.wt, place, "wt", years=slice(inputs.first - years, inputs.first))


def _shares(name: str, study: Study, inputs: Inputs) -> list[Array]:
    model, packed = study.stocks[name], []
    for given, source, label, default in (
        (model.shares, "advice", "its quota share", 0.0),
        (model.seasonal_shares, "fleets.ctrl", "its seasonal share", 1 / inputs.seasons),
    ):
        for fleet in given.keys() - study.fleets.keys():
            inputs.problem(Place(source, f"stock {name}"), unknown("fleet", fleet, study.fleets))
        places = [Place(source, f"stock {name}, fleet {fleet}") for fleet in study.fleets]
        values = [given.get(fleet, default) for fleet in study.fleets]
        shares = inputs.or_else(inputs.stack(values, places, label, Classes())[..., 0], 0.0)
        inputs.check(shares, places, label, high=1)
        packed.append(shares)
    if (most := packed[0][inputs.first :].sum(-1).max()) > 1.001:
        inputs.caveats.append(f"the quota shares of {name} add up to as much as {most:.3f}")
    if (most := packed[1][inputs.first :].sum(1).max()) > 1.001:
        inputs.caveats.append(f"a fleet's seasonal shares of {name} add up to {most:.3f}")
    return packed
