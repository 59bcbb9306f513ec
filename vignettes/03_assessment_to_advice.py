# %% [markdown]
# # From an assessment to reference points and catch options
#
# The assessment is done. We fit recruitment, find the reference points and print next year's catch
# options: the work of FLSR, FLBRP, EqSim and FLasher in R.

# %%
import flpy

stock = flpy.example_stocks()["hake"]
stock.plot()

# %% [markdown]
# This hake is simulated. For your own stock, read its R file, SAM fit or Lowestoft index instead:
#
# ```python
# stock = flpy.read("assessment.RData", "stock")
# ```
#
# ## Recruitment

# %%
fits = {m: flpy.FLSR.from_stock(stock, m).fit() for m in ("bevholt", "ricker", "segreg")}
{model: fit.aic.item() for model, fit in fits.items()}

# %%
fits["segreg"].plot()

# %% [markdown]
# The AICs are close, so the data hardly choose between the curves. As ICES does, we keep all three:
# a bootstrap resamples the years, and takes the best curve of each resample.

# %%
mixture = fits["segreg"].bootstrap(iters=500, seed=1)
mixture.plot(fits["segreg"])

# %% [markdown]
# ## Reference points
#
# First at equilibrium, with one curve and no noise.

# %%
brp = flpy.FLBRP.from_stock(stock, fits["segreg"])
brp

# %%
brp.plot()

# %% [markdown]
# Advice rests on EqSim, which adds the noise in recruitment, biology and the advice itself. We put
# Blim at the break of the segmented curve, and Btrigger at 1.4 times that.

# %%
blim = fits["segreg"].params["b"].item()
result = flpy.eqsim(stock, mixture, blim=blim, btrigger=1.4 * blim, seed=1)
result

# %%
result.plot()

# %% [markdown]
# `mc_error` says how far each F would move with another seed. `result.points` holds the points with
# the ICES caps applied.
#
# ## Catch options
#
# The data end in 2017, so the advice is for 2019. This year's TAC is 70,000 t.

# %%
options = flpy.catch_options(stock, result.points, tac=70_000, tac_change_percent=[-15, 15])
options

# %% [markdown]
# Printing rounds as ICES does; `options.table` keeps every digit.
#
# ## Ten years ahead
#
# What if the stock is fished at Fmsy, but the catch may change by only 15% a year?

# %%
years = range(2018, 2028)
projected = flpy.fwd(
    flpy.stf(stock, len(years)),
    flpy.Target("fbar", years, result.points.fmsy),
    flpy.Target("catch", years, min=0.85, max=1.15, relative_to="previous"),
    sr=mixture,
    deviates=mixture.deviates(years, seed=1),
)
projected.plot(result.points, projected=2018)

# %% [markdown]
# `fwd` knows the stock exactly and meets its targets. To see the advice meet real fleets, give the
# curves and the points to a simulation.

# %%
study = flpy.example_study().with_stocks("hake", growth=mixture, points=result.points)
flpy.overview(flpy.run(study.with_rule(flpy.IcesRule()))).round(2)

# %% [markdown]
# ## From the command line
#
# ```sh
# flpy refpts assessment.RData --stochastic --blim 88000 --btrigger 123000
# flpy forecast assessment.RData --fmsy 0.41 --blim 88000 --btrigger 123000 --tac 70000
# ```
