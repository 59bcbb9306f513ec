"""Studies small enough to work by hand, and random ones."""

import attrs
import numpy as np

import flpy
from flpy import FLQuant

AGES, YEARS = [1, 2, 3], range(2015, 2026)
POINTS = flpy.ReferencePoints(fmsy=0.3, flower=0.2, fupper=0.4, blim=100, btrigger=200)


def by_age(values, units="", seasons=1):
    column = np.broadcast_to(np.asarray(values, dtype=float), 3)[:, None, None, None, None, None]
    filled = column * np.ones((1, len(YEARS), 1, seasons, 1, 1))
    return FLQuant(filled, age=AGES, year=YEARS, season=range(1, seasons + 1), units=units)


def yearly(value, seasons=1):
    return FLQuant(value, year=YEARS, season=range(1, seasons + 1))


def stock(m=0.0, n=(100, 100, 0), wt=(1, 2, 4), seasons=1, **settings):
    """With no M and no past catch, 2020 starts with 100 fish at each age: 700 t."""
    slots = {"n": by_age(n, "1000", seasons), "wt": by_age(wt, "kg", seasons)}
    slots |= {"m": by_age(m, "m", seasons), "mat": by_age([0, 1, 1], "", seasons)}
    defaults = {"growth": flpy.Recruitment("geomean", 100), "points": POINTS}
    return flpy.StockModel(biol=flpy.FLBiol(**slots, fbar_range=(2, 3)), **defaults | settings)


def catch(q=0.01, retention=1.0, wl=(1, 2, 4), wd=(1, 2, 4), past=0, seasons=1, **slots):
    given = {"catch_q": q, "landings_sel": retention, "landings_wt": wl, "discards_wt": wd}
    given |= {"landings_n": past, "discards_n": 0} | slots
    return flpy.FLCatch(**{name: by_age(x, "", seasons) for name, x in given.items()})


def fleet(catches, effort=10.0, capacity=1e6, seasons=1, vcost=0, slots=(), **settings):
    """One métier, or several with equal shares of the effort if `catches` is a list."""
    catches = catches if isinstance(catches, list) else [catches]
    shares = {"effshare": yearly(1 / len(catches), seasons), "vcost": yearly(vcost, seasons)}
    metiers = {f"m{i}": flpy.FLMetier(catches=x, **shares) for i, x in enumerate(catches)}
    slots = {"effort": effort, "capacity": capacity} | dict(slots)
    data = flpy.FLFleet(metiers=metiers, **{x: yearly(v, seasons) for x, v in slots.items()})
    return flpy.FleetModel(fleet=data, **settings)


def study(stocks, fleets, last=2020, **settings):
    """Fleets share each TAC equally, unless the stock says otherwise."""
    for name, model in stocks.items():
        own = [f for f, x in fleets.items() if name in x.stocks]
        shares = model.shares or dict.fromkeys(own, 1 / len(own))
        stocks = stocks | {name: attrs.evolve(model, shares=shares)}
    return flpy.Study(stocks=stocks, fleets=fleets, years=(2020, last), **settings)


def first_year(*args, **settings):
    """The results of 2020, without the dimensions that have one label."""
    results = flpy.run(study(*args, **settings), keep=("fleets", "ages"))
    return results.sel(year=2020).squeeze()


def random_study(seed, catch_model="cobb_douglas", rules=("min", "max", "mean", "prev", "fixed")):
    """Three stocks under the multi-stock rule, and four fleets that can fish them very hard."""
    rng = np.random.default_rng(seed)
    stocks = {
        name: stock(
            m=rng.uniform(0.05, 0.5, 3),
            n=rng.uniform(80, 200, 3),
            growth=flpy.Recruitment(["bevholt", "segreg"][i % 2], [200, 1][i % 2], 100, sd=0.5),
            tac=rng.uniform(20, 400),
            catch_model=catch_model,
        )
        for i, name in enumerate(["cod", "ling", "sole"])
    }

    def some_catch():
        shape = {"alpha": rng.uniform(0.6, 1.2), "beta": rng.uniform(0.6, 1.1)} if seed % 2 else {}
        q, retention = rng.uniform(0, 0.05, 3), rng.uniform(0.2, 1, 3)
        weights = rng.uniform(0.5, 4, (2, 3))
        return catch(q, retention, *weights, past=2, price=1, **shape)

    fleets = {
        f"fleet{i}": fleet(
            [{name: some_catch() for name in list(stocks)[j:]} for j in range(2)],
            capacity=rng.uniform(5, 60),
            effort_rule=str(rng.choice(rules)),
            quota_counts=str(rng.choice(["catch", "landings"])),
        )
        for i in range(4)
    }
    noisy = flpy.Uncertainty(catchability_cv=0.4, weight_years=3 * (seed % 2))
    return study(stocks, fleets, 2025, uncertainty=noisy).with_rule(flpy.MultiStockRule())
