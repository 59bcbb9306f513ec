"""Small objects whose numbers can be checked by hand."""

import numpy as np

from flpy.core.arrays.quant import FLQuant
from flpy.core.catch import FLCatch
from flpy.core.fleet import FLFleet, FLFleets, FLMetier
from flpy.core.stock import FLStock

AGES, YEARS = [1, 2, 3], [2000, 2001]


def by_age(values, units="", **more):
    """The same three values in each year."""
    return FLQuant(values, age=AGES, units=units).expand(year=YEARS, **more)


def small_stock(**changes):
    """Its catch follows Baranov's equation, and a quarter of it is discarded."""
    n, f = np.array([1000, 500, 100]), np.array([0.1, 0.3, 0.5])
    caught = n * f / (f + 0.2) * (1 - np.exp(-f - 0.2))
    slots = {
        "name": "cod",
        "stock_n": by_age(n, "thousands"),
        "stock_wt": by_age([1, 2, 4], "kg"),
        "landings_n": by_age(0.75 * caught, "thousands"),
        "landings_wt": by_age([1, 2, 4], "kg"),
        "discards_n": by_age(0.25 * caught, "thousands"),
        "discards_wt": by_age([0.5, 1, 2], "kg"),
        "harvest": by_age(f, "f"),
        "mat": by_age([0, 0.5, 1]),
        "m": 0.2,
        "m_spwn": 0,
        "harvest_spwn": 0,
        "plusgroup": 3,
        "fbar_range": (1, 2),
    }
    return FLStock(**slots | changes).update_catch()


def small_fleets():
    """Trawlers' two métiers take 50% and 20% of `small_stock`'s catch, and netters 30%."""
    stock = small_stock()

    def catch(share):
        return FLCatch(
            landings_n=stock.landings_n * share,
            landings_wt=stock.landings_wt,
            discards_n=stock.discards_n * share,
            discards_wt=stock.discards_wt,
            price=by_age([1000, 2000, 3000], "EUR/t"),
        )

    otter = FLMetier(effshare=0.6, catches={"cod": catch(0.5), "ling": catch(0.1)})
    beam = FLMetier(effshare=0.4, catches={"cod": catch(0.2)})
    effort = FLQuant([100, 200], year=YEARS, units="days")
    return FLFleets(
        trawl=FLFleet(effort=effort, metiers={"otter": otter, "beam": beam}),
        nets=FLFleet(metiers={"gill": FLMetier(effshare=1, catches={"cod": catch(0.3)})}),
    )


def first_year(quant):
    return quant.sel(year=2000).values.ravel()
