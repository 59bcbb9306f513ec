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
# The rule needs each stock's current F, its SSB and its reference points.

# %%
last = study.years[0] - 1
fsq = {name: x.fbar().window(last - 2, last).values.mean() for name, x in stocks.items()}
ssb = {name: x.ssb().sel(year=last).values.item() for name, x in stocks.items()}

steps = flpy.MultiStockRule("mean").steps(fsq, ssb, points)
steps.to_frame().round(3)

# %% [markdown]
# `target` is what the ICES rule would advise: more F on hake, and less on megrim, although the same
# boats catch both. `fbar` moves all stocks by one multiplier.

# %%
steps.plot()

# %% [markdown]
# ## The test
#
# The paper's design crosses management, rule and catchability error, and draws a recruitment curve
# for each iteration. We take three of its 32 scenarios, all under the landing obligation with
# catchability that varies by year, métier and stock.

# %%
design = flpy.multistock_experiment(study, iters=300)
rules = ("SSHCR", "MSHCR-mean", "MSHCR-max")
results = flpy.Experiment({x: design.studies[f"LO/{x}/Unc_YrStk"] for x in rules}).run()
flpy.plot_series(results, "fbar", "catch")

# %% [markdown]
# ## Are the quotas used?

# %%
long_term = (2031, 2040)
indicators.uptake(results, long_term)["value"].to_pandas().round(2)

# %% [markdown]
# Under the single-stock rule, megrim stops the trawlers in most years. Under the multi-stock rule
# the stocks take turns.

# %%
indicators.chokes(results, long_term)["value"].sel(fleet="trawlers").to_pandas().round(2)

# %%
flpy.plot_uptake(results, long_term)

# %% [markdown]
# ## At what risk?
#
# ICES accepts a risk 3 of up to 5%. Look at the Monte Carlo error before calling one safe.

# %%
indicators.ices_risk(results, long_term).to_dataframe()[["value", "mc_error"]].round(3)

# %% [markdown]
# ## The whole experiment
#
# One command runs all 32 scenarios and the single-fleet case, and says which of the paper's
# findings hold in your fishery. [The manual](../docs/explanation/multistock.md) describes it.
#
# ```sh
# flpy reproduce multistock data.RData scenario.RData --out multistock
# ```
