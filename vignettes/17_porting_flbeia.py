# %% [markdown]
# # Porting an FLBEIA study
#
# A study that is conditioned for FLBEIA runs in flpy from the files that R saved, and its results
# go back to R as the list that `FLBEIA()` returns. Each step below gives the R first, and then the
# Python. None of it needs R.

# %%
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

import flpy

scratch = tempfile.TemporaryDirectory()
folder = Path(scratch.name)
files = [folder / "data.RData", folder / "scenario.RData"]

# %% [markdown]
# ## Save the arguments
#
# In R, save what you would pass to `FLBEIA()`, under the arguments' own names. One file will do;
# with two, the data can serve many scenarios.
#
# ```r
# save(biols, SRs, BDs, fleets, covars, advice, file = "data.RData")
# save(main.ctrl, biols.ctrl, fleets.ctrl, obs.ctrl, assess.ctrl, advice.ctrl,
#      file = "scenario.RData")
# ```
#
# The next cell makes two such files from flpy's simulated example. **For your own study, skip it**,
# set `files = ["data.RData", "scenario.RData"]`, and use your own names and years below.

# %%
example = flpy.example_study().with_uncertainty(recruitment_sd=0, catchability_cv=0)
objects = flpy.to_flbeia(example, flpy.run(example, keep=("ages", "metiers")))


def ices_hcr(points):
    rows = {"Fmsy": points.fmsy, "Flow": points.flower, "Fupp": points.fupper}
    rows |= {"Blim": points.blim, "Btrigger": points.btrigger}
    matrix = xr.DataArray(pd.DataFrame({"1": rows}))
    return {"HCR.model": "IcesHCR", "AdvCatch": True, "sr": {"model": "geomean"}, "ref.pts": matrix}


controls = {
    "main.ctrl": {"sim.years": [2018, 2027]},
    "biols.ctrl": {name: {"growth.model": "ASPG"} for name in example.stocks},
    "fleets.ctrl": objects["fleets.ctrl"],
    "obs.ctrl": {name: {"stkObs": {"stkObs.model": "perfectObs"}} for name in example.stocks},
    "assess.ctrl": {name: {"assess.model": "NoAssessment"} for name in example.stocks},
    "advice.ctrl": {name: ices_hcr(stock.points) for name, stock in example.stocks.items()},
}
flpy.write_r({x: objects[x] for x in ("biols", "SRs", "fleets", "covars", "advice")}, files[0])
flpy.write_r(controls, files[1])

# %% [markdown]
# ## Run it
#
# ```r
# res <- FLBEIA(biols, SRs, BDs, fleets, covars, NULL, advice, main.ctrl, biols.ctrl,
#               fleets.ctrl, NULL, obs.ctrl, assess.ctrl, advice.ctrl)
# subset(bioSum(res), year == 2027)
# ```

# %%
study = flpy.read_flbeia(*files)
print(study)

# %% [markdown]
# Check that summary against your control lists: it names each stock's recruitment and rule, and
# each fleet's effort rule. The run then gives the last year's state, as `bioSum` would.

# %%
results = flpy.run(study)
flpy.overview(results).round(2)

# %% [markdown]
# The results are an xarray Dataset, so what you took from `fltSum` is picked by name.
#
# ```r
# xtabs(effort ~ year + fleet, fltSum(res, years = as.character(2018:2021)))
# ```

# %%
results.effort.sel(year=slice(2018, 2021), iter=1).to_pandas().round()

# %% [markdown]
# ## What flpy lacks is refused
#
# In R a misspelt key is `NULL`, and the run goes on without it. flpy lists every model or key that
# it does not have, before the run.

# %%
lists = flpy.read_r(files[0]) | flpy.read_r(files[1])
lists["fleets.ctrl"]["trawlers"]["effort.model"] = "SSFB"
lists["advice.ctrl"]["hake"]["TACVar"] = 0.15
try:
    flpy.from_flbeia(lists)
except flpy.StudyError as error:
    print(error)

# %% [markdown]
# ## Change the scenario
#
# ```r
# for (f in names(fleets)) fleets.ctrl[[f]]$effort.restr <- "max"
# advice.ctrl$hake$TACvar <- 0.15
# ```
#
# A study never changes, so each `with_` method returns a new one. An uptake above 1 in the table
# means that more than the TAC is caught, as the fleets now go on until their last quota.

# %%
discarding = study.with_fleets(effort_rule="max").with_rule(flpy.IcesRule(tac_change=0.15), "hake")
flpy.overview(flpy.run(discarding)).round(2)

# %% [markdown]
# ## Add noise
#
# In FLBEIA every object is propagated, and the noise is drawn beforehand:
#
# ```r
# biols <- FLBiols(lapply(biols, propagate, 500))  # And so for the fleets, SRs and advice.
# SRs$hake@uncertainty[] <- rlnorm(length(SRs$hake@uncertainty), 0, 0.5)
# ```
#
# flpy uses such draws if the files have them. It can also draw its own, the same in every scenario.

# %%
noisy = study.with_uncertainty(recruitment_sd=0.5, catchability_cv=0.25)
scenarios = {"ICES rule": noisy, "multi-stock rule": noisy.with_rule(flpy.MultiStockRule())}
tables = {name: flpy.overview(flpy.run(each, 500, seed=1)) for name, each in scenarios.items()}
pd.concat(tables).round(2)

# %% [markdown]
# ## Hand the results back to R
#
# FLBEIA's objects hold each métier's catch at age in every iteration, so look at the size first.

# %%
print(f"500 iterations would take {flpy.flbeia_size(noisy, 500) / 1e6:.0f} MB in R")
detailed = flpy.run(noisy, 10, seed=1, keep=("ages", "metiers"))
flpy.write_flbeia(noisy, detailed, folder / "res.RData")

# %% [markdown]
# The list is named after the file, and your scripts run on it as they are.
#
# ```r
# load("res.RData")
# bioSumQ(bioSum(res))
# plotFLBiols(res$biols, pdfnm = "res")
# ```
#
# Here is the file read back, with hake's numbers at age adding up to the biomass in the results.

# %%
hake = flpy.read_r(folder / "res.RData")["res"]["biols"]["hake"]
biomass = (hake.n * hake.wt).sum("age").sel(year=2027)
np.allclose(biomass.values.ravel(), detailed.biomass.sel(stock="hake", year=2027))

# %% [markdown]
# The command line does the same:
#
# ```sh
# flpy run data.RData scenario.RData --iters 10 --recruitment-sd 0.5 --r-out res.RData
# ```
#
# To stay in R, let flpy take the place of `FLBEIA()`. The rest of the script runs as it is.
#
# ```r
# source(system2("flpy", "r-file", stdout = TRUE))
# FLBEIA <- flpy_FLBEIA
# ```
#
# [FLBEIA's models and settings](../docs/reference/flbeia-settings.md) lists what is imported, and
# [another page](../docs/explanation/differences.md#from-flbeia) says where flpy differs.

# %%
scratch.cleanup()
