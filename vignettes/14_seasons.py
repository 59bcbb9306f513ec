# %% [markdown]
# # Seasons
#
# An annual model takes the whole catch at one moment. That will not do if the question is *when* to
# fish. Here we split the example fishery's year into quarters, and ask what a closure in one of
# them would achieve.
#
# ## Tables by quarter
#
# The assessments stay annual. It is the catch and effort tables that need a column for the quarter.
# The example's have none, so we spread each year over a pattern in which most fishing is in winter.

# %%
import pandas as pd

import flpy

stocks = flpy.example_stocks()
pattern = {1: 0.4, 2: 0.2, 3: 0.1, 4: 0.3}


def by_quarter(table):
    amounts = [name for name in table.columns if "(" in name]  # The headings with a unit.
    parts = [
        table.assign(quarter=quarter, **(share * table[amounts]))
        for quarter, share in pattern.items()
    ]
    return pd.concat(parts, ignore_index=True)


catch, effort = map(by_quarter, flpy.example_tables())
effort.query("fleet == 'longliners' and year == 2017")

# %% [markdown]
# ## A seasonal study
#
# `seasons=4` keeps the quarters apart. flpy gives each a quarter of the natural mortality, and
# finds the fleets' catchability in each. We hold every fleet at its usual effort, so that the
# closure will be the only thing that changes.

# %%
study = flpy.condition(stocks, catch, effort, seasons=4, recruitment={"anglerfish": "ricker"}).study
study = study.with_fleets(effort_rule="fixed")
results = flpy.run(study, iters=100)

megrim = results.sel(stock="megrim", year=2018).median("iter")
megrim[["biomass", "catch", "fbar"]].reset_coords(drop=True).to_pandas().round(2)

# %% [markdown]
# The results now have a dimension `season`. The biomass falls through the year as fish die, and the
# catch follows our pattern. F is for the quarter, and not a yearly rate.
#
# To go back to years, use `flpy.annual`. It knows that catch and F add up over the seasons, whereas
# SSB must be read in the season of spawning.

# %%
yearly = {name: flpy.annual(results[name]).sel(stock="megrim") for name in ("ssb", "catch", "fbar")}
pd.DataFrame({name: x.median("iter").to_series() for name, x in yearly.items()}).head(3).round(2)

# %% [markdown]
# ## Closing a quarter
#
# We close the first quarter to the trawlers. What happens then depends on what they do with the
# days that they lose, so we try both extremes. Either they stay in port, or they fish those days in
# the third quarter instead.

# %%
trawlers = study.fleets["trawlers"].fleet
future = slice(2018, None)
days = trawlers.effort.sel(year=2018)
first, third = float(days.sel(season=1)), float(days.sel(season=3))

closed = trawlers.effort.assign(0, year=future, season=1)
moved = closed.assign(first + third, year=future, season=3)
cases = {
    "open": study,
    "stay in port": study.with_fleets("trawlers", fleet=trawlers.replace(effort=closed)),
    "fish later": study.with_fleets("trawlers", fleet=trawlers.replace(effort=moved)),
}
compared = flpy.Experiment(cases).run(100)
flpy.plot_series(compared, "ssb", "fbar", "catch", stocks="megrim")

# %% [markdown]
# If the trawlers stay in port, F falls and the stock grows. If they only fish later, F even rises a
# little. Our tables have the same catch per day in every quarter, although fewer fish are left by
# the third, so a day's fishing takes a larger share of the stock then. A closure helps only if it
# removes effort, or moves it to a season when the stock is harder to catch.
#
# Your real quarterly tables will show which seasons those are. If the fish also grow much within
# the year, give flpy stocks that have seasons of their own. [Build a study from
# tables](../docs/how-to/conditioning.md#seasons) says how each is treated.
