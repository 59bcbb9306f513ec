# %% [markdown]
# # A study built by hand
#
# `flpy.condition` builds a study for you. Here we build a small one ourselves, part by part. That
# shows what a study holds, which you need to know to change one. It is also the way to model a
# fishery that has no catch tables.
#
# ## The population
#
# An FLBiol is a stock without its fishery. It needs its biology in every year, past and future, but
# its numbers only in the past. Our cod has five ages, and the last is a plus group. The past is
# 2021 to 2025, and we will project to 2035.

# %%
import numpy as np

import flpy

ages, years = range(1, 6), range(2021, 2036)


def at_age(values, units="NA"):
    """The same values at age in every year."""
    return flpy.FLQuant(values, age=ages, units=units).expand(year=years)


numbers = at_age([10_000, 7_900, 5_300, 2_900, 3_500], "thousands")
numbers = numbers.assign(np.nan, year=slice(2026, None))
weights = at_age([0.3, 0.9, 1.8, 3.0, 4.5], "kg")
cod = flpy.FLBiol(
    n=numbers,
    wt=weights,
    m=0.2,
    mat=at_age([0, 0.3, 0.8, 1, 1]),
    fec=1,
    spwn=0,
    plusgroup=5,
    fbar_range=(3, 4),
)
cod.ssb().window(2021, 2025)

# %% [markdown]
# ## The fleets
#
# A fleet has an effort and one or more métiers. Each métier has an FLCatch for every stock that it
# catches, and the heart of that is the catchability `catch_q`. Catchability times effort is the
# share of an age that is caught, so a trawl with a catchability of 0.0002 takes 20% in 1000 days.
#
# The FLCatch also holds the past catch, which the first assessment will need. We work it out from
# the same catchability, on the fish that are alive in the middle of the year.


# %%
def fleet(days, catchability, landed):
    """A fleet of one métier, which lands the share `landed` of what it catches at each age."""
    q, landed = at_age(catchability), at_age(landed)
    caught = numbers * np.exp(-0.2 / 2) * (q * days).with_units("")
    catch = flpy.FLCatch(
        catch_q=q,
        alpha=1,  # Catch is proportional to effort,
        beta=1,  # and to the size of the stock.
        landings_sel=landed,
        discards_sel=1 - landed,
        landings_n=(caught * landed).with_units("thousands"),
        discards_n=(caught * (1 - landed)).with_units("thousands"),
        landings_wt=weights,
        discards_wt=weights,
    )
    return flpy.FLFleet(
        effort=flpy.FLQuant(days, year=years, units="days"),
        capacity=2 * days,
        metiers={"all": flpy.FLMetier(effshare=1, catches={"cod": catch})},
    )


trawlers = fleet(1000, [0.00004, 0.00018, 0.00025, 0.0002, 0.00015], landed=[0, 0.7, 1, 1, 1])
netters = fleet(500, [0, 0, 0.00016, 0.00026, 0.00036], landed=[1, 1, 1, 1, 1])
flpy.FLFleets(trawlers=trawlers, netters=netters).summary().query("year == 2025").round()

# %% [markdown]
# The trawlers catch young cod and discard some of them, while the nets take only the older fish.
#
# ## What happens next
#
# So far we have only data. A `StockModel` adds how the stock renews itself, and how it is managed:
# the first TAC, each fleet's share of it, and the procedure that sets the later ones. Our curve
# gives ten million recruits as long as SSB is above 20,000 t, and fewer below that.

# %%
stock = flpy.StockModel(
    biol=cod,
    growth=flpy.Recruitment("segreg", a=0.5, b=20_000, sd=0.4),
    tac=11_000,
    shares={"trawlers": 0.65, "netters": 0.35},
    points=flpy.ReferencePoints(fmsy=0.25, blim=20_000, btrigger=28_000),
    procedure=flpy.Procedure(decide=flpy.IcesRule()),
)

# %% [markdown]
# A `FleetModel` does the same for a fleet: it adds how the fleet behaves. The study joins the
# parts, and names the years to project.

# %%
study = flpy.Study(
    stocks={"cod": stock},
    fleets={
        "trawlers": flpy.FleetModel(fleet=trawlers, effort_rule="min"),
        "netters": flpy.FleetModel(fleet=netters, effort_rule="min"),
    },
    years=(2026, 2035),
)
results = flpy.run(study, iters=200)
flpy.plot_series(results, "ssb", "fbar", "catch")

# %% [markdown]
# The stock had been fished at about 0.4. From the first advice, for 2027, F comes down to Fmsy. The
# catch falls at first, and then recovers as the stock grows.
#
# ## When something is missing
#
# A study has many parts, and it is easy to forget one. flpy checks them all before it runs, and
# says which value is at fault. Here we leave a gap in natural mortality.

# %%
broken = cod.replace(m=cod.m.assign(np.nan, year=2030))
try:
    flpy.run(study.with_stocks("cod", biol=broken))
except flpy.StudyError as error:
    print(error)

# %% [markdown]
# [The yearly loop](../docs/explanation/model.md) gives the equations that these parts go into.
