# %% [markdown]
# # Does the multi-stock rule hold up when its assumptions change?
#
# Garcia et al. (2020) set TACs that are meant to run out together, so that the landing obligation
# wastes little quota. Their test of that rule made simple assumptions, and they named what should
# be tried next. Before you rely on the rule, you will want to know which of those assumptions
# matter. This vignette changes five things, one at a time, on the simulated example fishery.
#
# Two of the five are choices that a manager can make:
#
# - The rule can be applied **by fleet**, so that each fleet's quotas suit its own mix of catch.
# - The **range** method of Ulrich et al. (2017) can replace it. That method picks each F within
#   its MSY range so that it matters least whether fleets stop at their first quota or their last.
#
# The other three are doubts about the fishery, which no manager chooses:
#
# - Catchability may be **correlated** between stocks, so that a good year for one is good for all.
# - Fleets may **avoid** the métiers in which their quotas run out soonest.
# - F may rise more slowly than effort, as boats **crowd** the grounds.
#
# ## One setting for each
#
# A difference between scenarios should come from the setting and not from chance, so we put them in
# one experiment, where they share their random numbers. The first scenario changes nothing. The
# values of the last three are for illustration; for a real fishery, estimate them from logbooks.

# %%
import pandas as pd

import flpy
from flpy import indicators

study = flpy.example_study().with_fleets(landing_obligation=True)
options = {
    "as published": None,
    "by fleet": {"rule": flpy.MultiStockRule(by_fleet=True)},
    "range": {"rule": flpy.RangeRule()},
    "correlated": {"catchability_correlation": 0.8},
    "avoiding": {"effort_rule": flpy.ChokeAvoidance(response=2)},
    "crowded": {"effort_exponent": 0.7},
}
results = flpy.Experiment(study, {"option": options}).run(100)
late = (2023, 2027)

# %% [markdown]
# A scenario file says the same in one line for each:
#
# ```toml
# study = "example"
# settings.landing_obligation = true
#
# [factors.option]
# "as published" = {}
# "by fleet".rule = {type = "MultiStockRule", by_fleet = true}
# range.rule = {type = "RangeRule"}
# correlated.catchability_correlation = 0.8
# avoiding.effort_rule = {type = "ChokeAvoidance", response = 2}
# crowded.effort_exponent = 0.7
# ```
#
# ## Are the quotas used?
#
# The rule's purpose is that little quota goes unused, so we look first at the share of each TAC
# that is caught. We take the last five years, when the stocks have had time to respond.

# %%
indicators.uptake(results, late)["value"].to_pandas().round(2)

# %% [markdown]
# As published, the fleets catch about 89% of each TAC. Most of the loss is chance: catchability
# varies by stock from year to year, so some quota always runs out first. When that variation is
# correlated, the mix of the catch is steadier, and all three stocks gain three or four points. The
# authors suspected that independent errors were hard on their rule, and here they are.
#
# No other option raises the uptake of every stock. The two other rules and the avoiding fleets use
# more of the hake and a little less of the rest. Crowding changes almost nothing, because it alters
# how much effort a quota takes, and hardly which quota comes first.
#
# ## What does it cost the fleets?
#
# Equal uptake can hide very unequal work, so we next add up the fleets' catch, effort and profit,
# and give each as a share of the published case.

# %%
years = results.sel(year=slice(*late))
totals = pd.DataFrame(
    {
        name: years[name].sum([x for x in years[name].dims if x != "scenario"]).to_series()
        for name in ("catch", "effort", "profit")
    }
)
(totals / totals.loc["as published"]).round(2)

# %% [markdown]
# The catch differs by a few per cent at most, and the profit by much more. The range method stands
# out: it gives up about 5% of the catch, but takes the rest with over a quarter less effort, and so
# earns far more. The avoiding fleets fish for longer without catching more, and earn less for it,
# because they seek days at sea and not profit. The correlated and the crowded fleets also spend
# more effort on the same catch. The example's prices and costs are made up, so trust the direction
# more than the size.
#
# ## Are the stocks safe?
#
# None of this is acceptable if a stock is put at risk. ICES asks that the chance of SSB falling
# below Blim stays under 5% in every year, so we take each stock's worst year.

# %%
indicators.risk(results, late)["value"].max("year").to_pandas().round(3)

# %% [markdown]
# Only hake is ever at risk, and only the avoiding fleets take it beyond 5%. In the other scenarios,
# chokes leave some of the hake quota in the sea, and so protect the stock by accident. Fleets that
# learn to avoid their chokes take part of that protection away. The figure shows how the scenarios
# draw apart over the years.

# %%
flpy.plot_series(results, "fbar", "ssb")

# %% [markdown]
# ## What to take from this
#
# In this fishery the rule's uptake is robust to all three doubts, but its safety depends on how the
# fleets respond to the landing obligation. That is therefore the assumption to study first. With
# 100 iterations, a risk near 5% is known only to about four points either way, so run a few
# thousand before you report one. [How fleets behave](../docs/explanation/fleets.md) has the
# equations.
