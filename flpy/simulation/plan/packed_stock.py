"""One stock's biology, growth and quotas, checked and packed."""

from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from flpy.checks.errors import unknown
from flpy.core.arrays.labels import is_consecutive
from flpy.equations.compiled import Array
from flpy.equations.mortality import spawning_biomass
from flpy.equations.recruitment import MODELS
from flpy.simulation.common.inputs import Classes, Inputs, Place
from flpy.simulation.common.settings import resolve
from flpy.simulation.model.stocks import Production, Recruitment, StockModel
from flpy.simulation.model.study import Study
from flpy.simulation.plan.packed_catches import PackedCatches, pack_catches
from flpy.text import span


@attrs.frozen(kw_only=True)
class PackedStock:
    """Arrays are [year, season, iter] and then class, unless stated."""

    name: str
    model: StockModel
    classes: Classes
    fbar_ages: slice
    n: Array
    m: Array
    wt: Array
    mat: Array
    fec: Array
    spwn: Array
    #: What one fish adds to the SSB, and the share of fish that survive M to mid-season.
    spawner_wt: Array
    half: Array
    #: Plain means over métiers of their landed and discarded weights.
    landings_wt: Array
    discards_wt: Array
    #: The inputs of the Recruitment or Production, by name.
    growth: dict[str, Array]
    catches: PackedCatches
    threshold: Array
    tac: Array
    #: By fleet: its share of the TAC, and the season's share of that.
    shares: Array
    seasonal_shares: Array

    @property
    def ages(self) -> int:
        return len(self.classes.ages)

    @property
    def baranov(self) -> bool:
        return self.model.catch_model == "baranov"

    def by_age(self, values: Array) -> Array:
        """Sum [..., class] over units."""
        if self.classes.units == 1:
            return values
        return sum(np.split(values, self.classes.units, axis=-1))  # type: ignore[return-value]


def spawner_weight(wt: Array, mat: Array, fec: Array, m: Array, spwn: Array) -> Array:
    """What one fish at the start of the step adds to the SSB. Fishing is not counted."""
    return spawning_biomass(1.0, wt, mat * fec, 0.0, m, 0.0, spwn)


def _mean_over_cells(weights: Array) -> Array:
    return weights.sum(-2) / max(weights.shape[-2], 1)


def pack_stock(name: str, study: Study, inputs: Inputs) -> PackedStock:
    model, place = study.stocks[name], Place("biols", f"stock {name}")
    ages, _, units, *_ = model.biol.labels.values()
    classes = Classes(ages, len(units))
    _check_structure(model, classes, place, inputs)
    biology = _biology(model, classes, place, inputs)
    catches = pack_catches(name, classes, study, inputs)
    if model.growth is not None and not catches.last_catch_known:
        year = inputs.first_year - 1
        inputs.problem(Place("fleets", place.owner), f"no fleet has landings_n in {year}")
    growth: dict[str, Array] = {}
    if isinstance(model.growth, Recruitment):
        growth = _recruitment(name, model.growth, classes, biology, inputs)
    elif isinstance(model.growth, Production):
        growth = _production(name, model.growth, biology, inputs)
    if (sd := resolve(study.uncertainty.recruitment_sd, None, stock=name)) is not None:
        growth["sd"] = inputs.number(sd, place, "recruitment_sd")
    _check_resampled(resolve(study.uncertainty.weight_years, 0, stock=name), biology, place, inputs)
    shares, seasonal_shares = _shares(name, study, inputs)
    return PackedStock(
        name=name,
        model=model,
        classes=classes,
        fbar_ages=_fbar_ages(model, classes, place, inputs),
        **biology,
        half=np.exp(-biology["m"] / 2),
        landings_wt=_mean_over_cells(catches.landings_wt),
        discards_wt=_mean_over_cells(catches.discards_wt),
        growth=growth,
        catches=catches,
        threshold=inputs.number(
            model.catch_threshold, Place("fleets.ctrl", place.owner), "catch_threshold", high=1
        ),
        tac=inputs.read(model.tac, Place("advice", place.owner), "the TAC")[..., 0],
        shares=shares,
        seasonal_shares=seasonal_shares,
    )


def _check_structure(model: StockModel, classes: Classes, place: Place, inputs: Inputs) -> None:
    aged = len(classes.ages) > 1
    if aged and not is_consecutive(classes.ages):
        inputs.problem(place, f"its ages are not consecutive numbers: {span(classes.ages)}")
    if classes.units not in (1, inputs.seasons if aged else 1):
        inputs.problem(place, f"has {classes.units} units: flpy needs one, or one for each season")
    if isinstance(model.growth, Recruitment) and not aged:
        inputs.problem(place, "has no ages, so it grows by Production and not by Recruitment")
    if isinstance(model.growth, Production) and aged:
        inputs.problem(place, "has ages, so it grows by Recruitment and not by Production")
    if model.catch_model == "baranov" and not aged:
        inputs.problem(place, "has no ages, so its catch cannot follow Baranov's equation")


def _fbar_ages(model: StockModel, classes: Classes, place: Place, inputs: Inputs) -> slice:
    ages, ends = classes.ages, model.biol.fbar_range
    if len(ages) == 1:
        return slice(0, 1)
    if ends is None or ends[0] > ends[1] or not set(ends) <= set(ages):
        inputs.problem(place, f"its fbar_range is {ends}, and must lie within ages {span(ages)}")
        return slice(0, 1)
    return slice(ages.index(ends[0]), ages.index(ends[1]) + 1)


def _biology(model: StockModel, classes: Classes, place: Place, inputs: Inputs) -> dict[str, Any]:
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
    for name in ("m", "wt", "mat", "fec", "spwn"):
        inputs.check(arrays[name], place, name, high=1 if name in ("mat", "spwn") else np.inf)
    before = slice(inputs.first - 1, inputs.first)
    if model.growth is None:
        inputs.check(arrays["n"], place, "n")
    elif isinstance(model.growth, Recruitment):
        for name in ("n", "m"):
            inputs.check(arrays[name][:, -1:], place, name, years=before)
    if len({x.shape[2] for x in arrays.values()} - {1}) > 1:  # `inputs.iterations` tells of it.
        arrays = {name: x[:, :, :1] for name, x in arrays.items()}
    spawner_wt = spawner_weight(*(arrays[name] for name in ("wt", "mat", "fec", "m", "spwn")))
    return arrays | {"spawner_wt": spawner_wt}


def _check_resampled(years: int, biology: dict[str, Array], place: Place, inputs: Inputs) -> None:
    if years > inputs.first:
        inputs.problem(
            place, f"has {inputs.first} past years, too few to draw weights from {years}"
        )
    elif years:
        inputs.check(biology["wt"], place, "wt", years=slice(inputs.first - years, inputs.first))


def _per_season(value: Any, name: str, place: Place, inputs: Inputs) -> NDArray[np.int64]:
    values = np.array(value, ndmin=1)
    if len(values) not in (1, inputs.seasons) or values.dtype.kind != "i" or (values < 0).any():
        inputs.problem(place, f"{name} must be a whole number, or one for each season: {value}")
        values = np.ones(1, dtype=np.int64)
    return np.broadcast_to(values, inputs.seasons)


def _recruitment(
    name: str, model: Recruitment, classes: Classes, biology: dict[str, Array], inputs: Inputs
) -> dict[str, Any]:
    place = Place("SRs", f"stock {name}")
    if model.proportion is None:
        proportion = np.zeros((len(inputs.years), inputs.seasons, 1))
        proportion[:, 0] = 1
    else:
        proportion = inputs.number(model.proportion, place, "proportion", high=1)
    enter = (proportion > 0).max(2, keepdims=True)
    arrays: dict[str, Any] = {"proportion": proportion}
    for key, low, high in _RECRUITMENT_LIMITS:
        values = inputs.read(getattr(model, key), place, key)[..., 0]
        arrays[key] = np.where(enter | ~np.isnan(values), values, 0.0)
        inputs.check(arrays[key], place, f"recruitment's {key}", low=low, high=high)
    inputs.count(len(model.models), place, "the recruitment models")
    arrays["models"] = np.array([MODELS.index(each) for each in model.models])
    first_age = classes.ages[0] if isinstance(classes.ages[0], int) else 0
    arrays["lag"] = _per_season(first_age if model.lag is None else model.lag, "lag", place, inputs)
    arrays["season"] = _per_season(model.ssb_season, "ssb_season", place, inputs) - 1
    if model.ssb is not None:
        arrays["ssb"] = inputs.read(model.ssb, place, "ssb")[..., 0]
    else:
        arrays["ssb"] = (biology["n"] * biology["spawner_wt"]).sum(-1)
    for season in np.flatnonzero(enter[inputs.first :].any((0, 2))):
        _check_spawners(arrays, int(season), place, inputs)
    _warn_of_repeats(name, arrays["deviates"], inputs)
    return arrays


_RECRUITMENT_LIMITS = (
    *((name, 0.0, np.inf) for name in ("a", "b", "deviates", "sd")),
    ("rho", -1.0, 1.0),
)


def _check_spawners(arrays: dict[str, Any], season: int, place: Place, inputs: Inputs) -> None:
    lag, spawning = arrays["lag"][season], arrays["season"][season]
    if not 0 <= spawning < inputs.seasons or (lag == 0 and spawning > season):
        text = f"the recruits of season {season + 1} cannot come from the SSB of season"
        inputs.problem(place, f"{text} {spawning + 1}")
    elif lag > inputs.first:
        inputs.problem(place, f"its first recruits need the SSB of {inputs.first_year - lag}")
    else:
        years = slice(inputs.first - lag, inputs.first)
        inputs.check(arrays["ssb"][:, spawning : spawning + 1], place, "SSB", years=years)


def _warn_of_repeats(name: str, deviates: Array, inputs: Inputs) -> None:
    carried = inputs.carry_after is not None and inputs.carry_after < inputs.years[-1]
    if carried and deviates.shape[2] > 1 and np.array_equal(deviates[-1], deviates[-2]):
        inputs.caveats.append(
            f"the last deviates of {name} repeat in the added years, so each iteration keeps one "
            "good or bad year for ever: set the deviates to 1 and give a recruitment SD instead"
        )


def _production(
    name: str, model: Production, biology: dict[str, Array], inputs: Inputs
) -> dict[str, Array]:
    place = Place("BDs", f"stock {name}")
    arrays = {}
    for key in ("r", "k", "p", "deviates", "ceiling", "sd"):
        arrays[key] = values = inputs.read(getattr(model, key), place, key)[..., 0]
        low = -1 if key == "p" else 0
        inputs.check(
            np.minimum(values, 1e300), place, key, low=low, years=slice(inputs.first - 1, None)
        )
    for key in ("k", "p"):
        inputs.flag(arrays[key] == 0, place, f"{key} is 0")
    if model.biomass is not None:
        arrays["biomass"] = inputs.read(model.biomass, place, "biomass")[..., 0]
    else:
        arrays["biomass"] = (biology["n"] * biology["wt"])[..., 0]
    before = slice(inputs.first - 1, inputs.first)
    inputs.check(arrays["biomass"][:, -1:], place, "biomass", years=before)
    inputs.flag(biology["wt"] == 0, Place("biols", place.owner), "wt is 0")
    _warn_of_repeats(name, arrays["deviates"], inputs)
    return arrays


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
    return packed
