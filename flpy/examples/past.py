"""The past of the simulated example. Every number here is made up, to be plausible."""

from functools import cache
from itertools import cycle
from typing import Any, NamedTuple

import numpy as np

from flpy.core.arrays.quant import FLQuant
from flpy.core.stock import FLStock
from flpy.equations.compiled import Array
from flpy.equations.mortality import grow_older, mid_year_survivors
from flpy.recruitment.curves.segmented import segreg
from flpy.simulation.conditioning.activity import Activity, Caught, Metier, added

YEARS = range(1983, 2018)


class Species(NamedTuple):
    ages: range
    fbar_range: tuple[int, int]
    m: float
    #: Von Bertalanffy's asymptotic length [cm] and rate [1/year].
    linf: float
    k: float
    #: Weight over length cubed [g / cm^3].
    condition: float
    #: The lengths at which half are mature, half are held by a trawl, and half are kept [cm].
    mature: float
    trawled: float
    kept: float
    #: Recruits [thousands] above the SSB [t] below which they fall.
    recruits: float
    breakpoint: float
    recruitment_sd: float
    #: Fbar in the last years.
    fbar: float
    #: Of a large fish [EUR / t].
    price: float


SPECIES = {
    "hake": Species(
        range(11), (2, 6), m=0.4, linf=115, k=0.17, condition=0.0068, mature=43, trawled=30,
        kept=27, recruits=3e5, breakpoint=90e3, recruitment_sd=0.35, fbar=0.33, price=3000,
    ),
    "megrim": Species(
        range(1, 11), (3, 6), m=0.2, linf=54, k=0.17, condition=0.0075, mature=24, trawled=24,
        kept=22, recruits=2.2e5, breakpoint=28e3, recruitment_sd=0.2, fbar=0.3, price=3800,
    ),
    "anglerfish": Species(
        range(11), (3, 6), m=0.25, linf=150, k=0.12, condition=0.014, mature=70, trawled=28,
        kept=24, recruits=2.2e4, breakpoint=23e3, recruitment_sd=0.45, fbar=0.2, price=5200,
    ),
}  # fmt: skip


class GearType(NamedTuple):
    #: The length that it takes best, in multiples of a trawl's; nets and hooks take a range.
    size: float
    domed: bool
    #: How well it catches each species, in the order of SPECIES.
    power: tuple[float, float, float]


GEARS = {
    "mixed": GearType(1.0, False, (0.5, 1.0, 0.8)),
    "flatfish": GearType(0.9, False, (0.15, 2.0, 1.0)),
    "deep": GearType(1.2, False, (0.3, 0.7, 1.8)),
    "nephrops": GearType(0.7, False, (0.3, 0.3, 0.3)),
    "pair": GearType(0.9, False, (1.5, 0.0, 0.1)),
    "hake_nets": GearType(2.3, True, (3.0, 0.0, 0.15)),
    "tangle_nets": GearType(3.0, True, (0.2, 0.0, 1.6)),
    "lines": GearType(2.0, True, (3.0, 0.0, 0.0)),
}

#: Each fleet's days at sea in each métier, in the last years.
SMALL = {
    "trawlers": {"mixed": 14000.0, "flatfish": 7000.0, "deep": 6000.0},
    "coastal": {"nephrops": 16000.0, "mixed": 4000.0},
    "netters": {"hake_nets": 7000.0, "tangle_nets": 4000.0},
    "longliners": {"lines": 8000.0},
}


def _paper_fleets() -> dict[str, dict[str, float]]:
    """22 fleets with 51 métiers: those of SMALL in five regions, and two more."""
    random = np.random.RandomState(22)
    fleets = {"pair_trawlers": {"pair": 3000.0}, "beamers": {"flatfish": 2000.0}}
    extra = cycle(("pair", "deep", "flatfish"))
    for region in ("north", "west", "central", "east", "south"):
        for name, days in SMALL.items():
            fleets[f"{name}_{region}"] = {
                x: d / 5 * random.lognormal(0, 0.5) for x, d in days.items()
            }
        fleets[f"coastal_{region}"][next(extra)] = 400.0
        if region != "south":
            fleets[f"trawlers_{region}"]["pair"] = 500.0
    return fleets


def _logistic(length: Array, half: float) -> Array:
    return 1 / (1 + np.exp(-12 * (length / half - 1)))


def _selectivity(gear: GearType, species: Species, length: Array) -> Array:
    best = gear.size * species.trawled
    return np.exp(-4 * np.log(length / best) ** 2) if gear.domed else _logistic(length, best)


def noise(random: np.random.RandomState, sd: float, ages: int = 1) -> Array:
    """Lognormal factors [age, year, 1]. Numpy promises never to change a RandomState's numbers."""
    return random.lognormal(0, sd, (ages, len(YEARS), 1))


@cache
def simulate(size: str) -> tuple[dict[str, FLStock], Activity]:
    """The stocks as a perfect assessment would give them, and what each métier did."""
    random = np.random.RandomState(1)
    # Effort rose to a peak in the 1990s, and has fallen since.
    trend = np.interp(YEARS, (1983, 1995, 2003, 2013), (1.0, 1.8, 1.6, 1.0))
    effort = {}
    for fleet, metiers in (SMALL if size == "small" else _paper_fleets()).items():
        own = trend * noise(random, 0.06).ravel()
        for name, days in metiers.items():
            effort[Metier(fleet, name)] = np.rint(days * own * noise(random, 0.06).ravel())
    stocks = {}
    caught: dict[Metier, dict[str, Caught]] = {metier: {} for metier in effort}
    for name in SPECIES:
        stocks[name], by_metier = _simulate_stock(name, effort)
        for metier, each in by_metier.items():
            caught[metier][name] = each
    activity = Activity(effort, caught, "days")
    if size == "single":
        one = Metier("fleet", "mixed")
        whole = {name: added(activity.of_stock(name).values()) for name in stocks}
        activity = Activity({one: np.sum(list(effort.values()), axis=0)}, {one: whole}, "days")
    return stocks, activity


def _simulate_stock(name: str, effort: dict[Metier, Array]) -> tuple[FLStock, dict[Metier, Caught]]:
    species, position = SPECIES[name], list(SPECIES).index(name)
    random = np.random.RandomState(position)
    ages = np.array(species.ages)[:, None, None]
    start, middle = (species.linf * -np.expm1(-species.k * (ages + t)) for t in (0.25, 0.75))
    growth = noise(random, 0.04) * noise(random, 0.02, len(ages))
    stock_wt, catch_wt = (species.condition / 1000 * x**3 * growth for x in (start, middle))
    mat = np.where(ages == 0, 0, _logistic(start, species.mature)) + np.zeros_like(growth)
    deviates = noise(random, species.recruitment_sd).ravel()

    # The share of the fish alive in mid-year that each métier takes: catchability x effort.
    rates = {}
    for metier, days in effort.items():
        if power := GEARS[metier.name].power[position]:
            q = power * _selectivity(GEARS[metier.name], species, middle) * noise(random, 0.08)
            rates[metier] = q * days[:, None]
    total = np.sum(list(rates.values()), axis=0)
    first, last = map(species.ages.index, species.fbar_range)
    scale = -np.expm1(-species.fbar) / total[first : last + 1, -3:].mean()
    n = _numbers(species, scale * total[..., 0], (stock_wt * mat)[..., 0], deviates)[..., None]

    kept = _logistic(middle, species.kept)
    # At each age, it is the smaller fish that are discarded.
    weights = catch_wt * (1.15 - 0.15 * kept), catch_wt * (1 - 0.15 * kept)
    price = species.price * (0.5 + 0.5 * _logistic(middle, 1.3 * species.kept))
    caught = {}
    for metier, rate in rates.items():
        catch_n = scale * rate * n * np.exp(-species.m / 2)
        caught[metier] = Caught(catch_n * kept, catch_n * (1 - kept), *weights, price)
    arrays = {"stock_n": n, "stock_wt": stock_wt, "mat": mat, "harvest": -np.log1p(-scale * total)}
    return _stock(name, arrays, added(caught.values())), caught


def _numbers(species: Species, rate: Array, spawning_wt: Array, deviates: Array) -> Array:
    """Numbers [age, year], after 40 years like the first have settled the age structure."""
    half, lag = np.exp(-species.m / 2), species.ages[0]
    n, past = np.full(len(rate), species.recruits / 100), np.empty(rate.shape)
    ssb = species.breakpoint
    for year in range(-40, len(YEARS)):
        y = max(year, 0)
        # Fish of age 0 are immature, so this year's SSB is known before they arrive.
        spawners = ssb if lag else n @ spawning_wt[:, y]
        usual = segreg(spawners, species.recruits / species.breakpoint, species.breakpoint)
        n[0] = usual * (deviates[y] if year >= 0 else 1)
        past[:, y], ssb = n, n @ spawning_wt[:, y]
        n = mid_year_survivors(n, rate[:, y] * n * half, half)
        grow_older(n, 0.0, True)
    return past


def _stock(name: str, arrays: dict[str, Array], caught: Caught) -> FLStock:
    species = SPECIES[name]
    for slot in ("landings_n", "discards_n", "landings_wt", "discards_wt"):
        arrays[slot] = getattr(caught, slot)
    units = {"n": "1000", "wt": "kg", "harvest": "f"}
    slots: dict[str, Any] = {
        slot: FLQuant(
            x[..., 0], age=species.ages, year=YEARS, units=units.get(slot.split("_")[-1], "")
        )
        for slot, x in arrays.items()
    }
    slots |= {"m": species.m, "harvest_spwn": 0, "m_spwn": 0}
    stock = FLStock(
        name=name,
        desc="Simulated by flpy; not a real stock",
        **slots,
        plusgroup=species.ages[-1],
        fbar_range=species.fbar_range,
    )
    return stock.update_catch().update(stock_n=stock.stock_n, harvest=stock.harvest)
