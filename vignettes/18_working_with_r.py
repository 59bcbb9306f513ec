# %% [markdown]
# # Working with R
#
# Your working group keeps its objects and its methods in R. We move one step to flpy and hand the
# result back: first by file, which needs no R here, and then in a live session.
#
# ## By file

# %%
import tempfile
from pathlib import Path

import flpy

folder = tempfile.TemporaryDirectory()
workspace = Path(folder.name) / "assessment.RData"
flpy.write({"hake": flpy.example_stocks()["hake"], "survey": flpy.example_index()}, workspace)

# %% [markdown]
# That simulated workspace stands in for a colleague's. Reading it gives its variables by name.

# %%
variables = flpy.read(workspace)
hake = variables["hake"]
hake

# %% [markdown]
# Project it, and save the result for R.

# %%
sr, years = flpy.FLSR.from_stock(hake, "segreg").fit(), range(2018, 2028)
projected = flpy.fwd(
    flpy.stf(hake, len(years)),
    flpy.Target("fbar", years, 0.3),
    sr=sr,
    deviates=sr.deviates(years, iters=100, seed=1),
)
flpy.write({"projected": projected, "sr": sr}, Path(folder.name) / "projection.RData")
folder.cleanup()

# %% [markdown]
# The file holds a real FLStock and a real FLSR, so the colleague needs only FLCore:
#
# ```r
# library(FLCore)
# load("projection.RData")
# ssb(projected)
# ```
#
# ## Live
#
# The rest needs R and `pip install '.[r]'`, but no R package. Without them, it is passed over.

# %%
from flpy import bridges  # noqa: E402

try:
    print(bridges.evaluate("R.version.string"))
    has_r = True
except flpy.FlpyError as error:
    print(error)
    has_r = False

# %% [markdown]
# `call` runs a function on Python's values, and `evaluate` runs code that can see them. With FLCore
# installed, `bridges.call("FLCore::ssb", hake)` returns an FLQuant.

# %%
if has_r:
    print(bridges.call("stats::quantile", projected.ssb().sel(year=2027).values, probs=[0.05, 0.5]))
    print(bridges.evaluate("coef(lm(log(data) ~ year, ssb))", ssb=hake.ssb().to_frame()))

# %% [markdown]
# In Jupyter, `%load_ext flpy.bridges` lets `%%R -i hake -o result` carry flpy's objects both ways.
#
# ## Your group's rule inside a simulation
#
# An R function asks for what it needs by the names of its arguments. This one is the ICES rule,
# over all iterations at once. It gives the same TACs as flpy's own.

# %%
ICES = """function(forecast, points) {
  ssb <- forecast$ssb
  ifelse(ssb < points$blim, 0, points$fmsy * pmin(1, ssb / points$btrigger))
}"""
study = flpy.example_study().with_rule(flpy.IcesRule())
own = flpy.run(study, 100)
if has_r:
    in_r = flpy.run(study.with_rule(bridges.RRule(ICES)), 100)
    print("Largest relative difference in a TAC:", abs(in_r["tac"] / own["tac"] - 1).max().item())

# %% [markdown]
# An `RJointRule` sees all stocks at once: each argument is a list by stock. This one fishes them
# all at the lowest of their Fmsy.

# %%
LOWEST = """function(points) {
  f <- do.call(pmin, lapply(points, function(own) own$fmsy))
  lapply(points, function(own) f)
}"""
if has_r:
    joint = flpy.run(study.with_rule(bridges.RJointRule(LOWEST)), 10)
    print(joint["advice_fbar"].sel(year=2020).median("iter").to_pandas())

# %% [markdown]
# An assessment goes in the same way. Most take one data set at a time, hence `each_iter`. Here a
# stand-in overestimates the numbers by a random amount, and we see what that does to hake's SSB.

# %%
if has_r:
    assessment = bridges.RAssessment(
        "function(arrays, bias) list(stock.n = arrays$stock.n * rlnorm(1, log(bias), 0.1))",
        args={"bias": 1.3},
        each_iter=True,
    )
    biased = flpy.run(study.with_procedure("hake", estimate=assessment), 20)
    for name, results in {"perfect": own.isel(iter=slice(20)), "biased": biased}.items():
        print(f"{name}: {results['ssb'].sel(stock='hake', year=2027).median().item():.0f} t")

# %% [markdown]
# For a function in your own script, write `bridges.RAssessment("assess", source="assess.R")`. If it
# names an argument `stock`, it gets an FLStock, and may return one.
