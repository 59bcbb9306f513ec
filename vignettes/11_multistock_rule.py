# %% [markdown]
# # The multi-stock rule, and the paper's experiment
#
# Under the landing obligation a fleet stops at its first quota, and the rest go unused. The rule of
# Garcia et al. (2020) uses the F ranges to give TACs that run out together. We apply it to one
# year's assessments, and then test it against the ICES rule.

# %%
import flpy
from flpy import indicators

study = flpy.example_study()
stocks = flpy.example_stocks()
points = {name: model.points for name, model in study.stocks.items()}

# %% [markdown]
# This fishery is simulated. For your own, read its FLBEIA files, which hold the reference points,
# and an assessed FLStock for each of its stocks:
#
# ```python
# study = flpy.read_flbeia("data.RData", "scenario.RData")
# stocks = {name: flpy.read(f"{name}.RData", "stock") for name in study.stocks}
# ```
#
# ## This year's advice
#
# The rule needs no data on fleets. It takes each stock's current F, called Fsq, its SSB and its
# reference points. The table has a column for each of [the rule's
# steps](../docs/explanation/multistock.md#the-rule).

# %%
last = study.years[0] - 1
fsq = {name: x.fbar().window(last - 2, last).values.mean() for name, x in stocks.items()}
ssb = {name: x.ssb().sel(year=last).values.item() for name, x in stocks.items()}

steps = flpy.MultiStockRule("mean").steps(fsq, ssb, points)
steps.to_frame().round(3)

# %% [markdown]
# `target` is what the ICES rule would advise: more F on hake, and less on megrim, although the same
# boats catch both. No effort can give both. The last column of numbers, `fbar`, is the multi-stock
# advice. It raises every F by the same 16%, and each stays inside its range, as the plot shows.

# %%
steps.plot()

# %% [markdown]
# ## The test
#
# One year's advice does not show whether a rule works, so we simulate 23. `SSHCR` is the
# single-stock ICES rule, and `MSHCR` the multi-stock rule, with the mean or the largest of the
# stocks' multipliers. The paper's design crosses management, rule and catchability error, and draws
# a recruitment curve for each iteration. We take three of its 32 scenarios, all under the landing
# obligation with catchability that varies by year, métier and stock.

# %%
design = flpy.multistock_experiment(study, iters=300)
rules = ("SSHCR", "MSHCR-mean", "MSHCR-max")
results = flpy.Experiment({x: design.studies[f"LO/{x}/Unc_YrStk"] for x in rules}).run()
flpy.plot_series(results, "fbar", "catch")

# %% [markdown]
# The multi-stock rule fishes megrim harder, and that lets the fleets take more of the other two.
#
# ## Are the quotas used?
#
# Uptake is the share of a TAC that is caught. We look at the last ten years, when the stocks have
# settled.

# %%
long_term = (2031, 2040)
indicators.uptake(results, long_term)["value"].to_pandas().round(2)

# %% [markdown]
# Under the single-stock rule, megrim's TAC is used up while a fifth of hake's is left. The
# multi-stock rule evens that out. The next table says why: it gives the share of years in which
# each stock's quota stopped the trawlers.

# %%
indicators.chokes(results, long_term)["value"].sel(fleet="trawlers").to_pandas().round(2)

# %% [markdown]
# Megrim used to stop them in four years out of five, and now the stocks take turns. No rule can
# reach 100% here, because catchability varies by chance after the TACs are set. Here is the uptake
# of each fleet.

# %%
flpy.plot_uptake(results, long_term)

# %% [markdown]
# ## At what risk?
#
# Fuller quotas are no gain if the stocks suffer. ICES accepts a rule if the probability of SSB
# below Blim is at most 5% in every year, which it calls risk 3. Look at the Monte Carlo error
# before calling one safe.

# %%
indicators.ices_risk(results, long_term).to_dataframe()[["value", "mc_error"]].round(3)

# %% [markdown]
# All three rules are well under 5%, even allowing for twice the error.
#
# ## The whole experiment
#
# One command runs all 32 scenarios and the single-fleet case, and says which of the paper's
# findings hold in your fishery. [Rerun a published study](../docs/how-to/reproduce.md) describes
# it.
#
# ```sh
# flpy reproduce multistock data.RData scenario.RData --out multistock
# ```
