"""One object of each class, built from scratch."""

import attrs
import numpy as np

from flpy.advice.refpts.brp import FLBRP
from flpy.core.arrays.par import FLPar
from flpy.core.arrays.quant import FLQuant
from flpy.core.biol import Relationship
from flpy.core.catch import FLCatch, FLCatches
from flpy.core.fleet import FLFleet, FLFleets, FLMetier, FLMetiers
from flpy.core.index import FLIndex, FLIndexBiomass, FLIndices
from flpy.core.named import FLQuants
from flpy.core.stock import FLBiol, FLBiols, FLStock, FLStocks
from flpy.recruitment.sr import FLSR

AGES, YEARS = range(1, 6), range(2001, 2013)


def quant(rng, low, high, units="", iters=1, ages=AGES):
    values = rng.uniform(low, high, (len(ages), len(YEARS), 1, 1, 1, iters))
    return FLQuant(values, age=ages, year=YEARS, units=units)


def stock(seed=0, iters=1):
    rng = np.random.default_rng(seed)
    weights = ("stock_wt", "catch_wt", "landings_wt", "discards_wt")
    return FLStock(
        name="Sèche",
        stock_n=quant(rng, 1e3, 1e4, "1000", iters),
        harvest=quant(rng, 0.1, 0.6, "f", iters),
        landings_n=quant(rng, 100, 900, "1000"),
        discards_n=quant(rng, 10, 90, "1000"),
        **dict.fromkeys(weights, quant(rng, 0.2, 3, "kg")),
        mat=quant(rng, 0, 1),
        m=0.2,
        m_spwn=0.25,
        harvest_spwn=0.1,
        plusgroup=5,
        fbar_range=(2, 4),
    )


def objects(seed=0):
    """By R's class. R has no place for an FLBRP's notes."""
    rng, one = np.random.default_rng(seed), stock(seed)
    total = quant(rng, 1, 9, ages=["all"])
    rec = Relationship(model="rec ~ a * ssb/(b + ssb)", params=FLPar(a=9e3, b=2e3))
    biol = FLBiol(name="cod", n=one.stock_n, m=0.2, wt=one.stock_wt, mat=one.mat, spwn=0.5)
    index = FLIndex(name="survey", index=quant(rng, 1, 9), startf=0.5, endf=0.6)
    biomass = FLIndexBiomass(name="cpue", index=total, age_range=(2, 4))
    catch = FLCatch(name="cod", landings_n=one.landings_n, catch_q=0.01, alpha=1, beta=1)
    metier = FLMetier(name="otter", gear="OTB", effshare=1, catches=[catch])
    fleet = FLFleet(name="trawl", effort=total, metiers=[metier])
    ssb = quant(rng, 2e3, 3e4, "t", ages=["all"])
    recruits = 2 * ssb * np.exp(-ssb / 2e4) * quant(rng, 0.9, 1.1, ages=["all"])
    sr = FLSR(model="ricker", rec=recruits.with_units("1000"), ssb=ssb).fit()
    return {
        "FLQuant": FLQuant(rng.normal(size=(2, 3, 2, 4, 2, 3)), quant="len", unit=["F", "M"]),
        "FLQuants": FLQuants(ssb=one.ssb(), m=one.m),
        "FLPar": FLPar(a=[1, 2, 3], b=0.5, units=("t", "kg")),
        "FLStock": stock(seed, iters=3),
        "FLStocks": FLStocks([one]),
        "FLIndex": index,
        "FLIndexBiomass": biomass,
        "FLIndices": FLIndices([index, biomass]),
        "FLBiol": attrs.evolve(biol, rec=rec),
        "FLBiols": FLBiols([biol]),
        "FLCatchExt": catch,
        "FLCatchesExt": FLCatches([catch]),
        "FLMetierExt": metier,
        "FLMetiersExt": FLMetiers([metier]),
        "FLFleetExt": fleet,
        "FLFleetsExt": FLFleets([fleet]),
        "FLSR": sr,
        "FLBRP": attrs.evolve(FLBRP.from_stock(one, sr), notes=()),
    }
