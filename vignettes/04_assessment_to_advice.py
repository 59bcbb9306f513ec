# %% [markdown]
# # From an assessment to reference points and catch options
#
# The assessment is done, and managers want to know how much may be caught. To tell them, we need to
# know how hard this stock can be fished in the long run, and that depends on how it renews itself.
# So we fit recruitment, then find the reference points, and then print next year's catch options.
# In R, this is the work of FLSR, FLBRP, EqSim and FLasher.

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
#
# A stock-recruit curve says how many young fish to expect from a spawning stock of each size. We
# fit the three usual curves, and compare them by AIC, in which lower is better.

# %%
fits = {m: flpy.FLSR.from_stock(stock, m).fit() for m in ("bevholt", "ricker", "segreg")}
{model: fit.aic.item() for model, fit in fits.items()}

# %% [markdown]
# The segmented curve does best. It is flat above a break, and falls to zero below it. Its plot also
# shows the residuals, which should have no trend and no long runs.

# %%
fits["segreg"].plot()

# %% [markdown]
# The AICs are within 2 of each other, so the data hardly choose between the curves. As ICES does,
# we keep all three: a bootstrap resamples the years, and takes the best curve of each resample.

# %%
mixture = fits["segreg"].bootstrap(iters=500, seed=1)
mixture.plot(fits["segreg"])

# %% [markdown]
# ## Reference points
#
# The quickest answer comes from the equilibrium: where would the stock settle at each F, with one
# curve and no noise? In the table, `harvest` is that F.

# %%
brp = flpy.FLBRP.from_stock(stock, fits["segreg"])
brp

# %% [markdown]
# The yield is highest at an F of 0.49, but the stock collapses at 0.57. The plot shows how flat the
# top of the yield curve is, so a much lower F would lose little.

# %%
brp.plot()

# %% [markdown]
# With a cliff so near, chance matters. That is why ICES's advice rests on EqSim, which adds the
# noise in recruitment, biology and the advice itself. We put Blim at the break of the segmented
# curve, and Btrigger at 1.4 times that.

# %%
blim = fits["segreg"].params["b"].item()
result = flpy.eqsim(stock, mixture, blim=blim, btrigger=1.4 * blim, seed=1)
result

# %% [markdown]
# With noise, Fmsy is 0.41. Any F from 0.28 to 0.50 gives nearly as much, and that range is capped
# at `fp05`, the F at which the risk of falling below Blim reaches 5%.

# %%
result.plot()

# %% [markdown]
# `mc_error` says how far each F would move with another seed. `result.points` holds the points with
# the ICES caps applied.
#
# ## Catch options
#
# The data end in 2017 and we are working in 2018, so the advice is for 2019. This year's TAC is
# 70,000 t, and managers have asked what a change of 15% either way would do.

# %%
options = flpy.catch_options(stock, result.points, tac=70_000, tac_change_percent=[-15, 15])
options

# %% [markdown]
# The upper block lists what was assumed about the years since the data. Below it, the first row is
# the advice. SSB is above Btrigger, so the MSY approach fishes at Fmsy, which gives about 81,000 t.
# That is 16% more than this year's TAC, and SSB stays well above Btrigger.
#
# Printing rounds as ICES does, and `options.table` keeps every digit.
#
# ## Ten years ahead
#
# A management plan looks further ahead. What if the stock is fished at Fmsy, but the catch may
# change by only 15% a year? `stf` adds the future years to the stock, and `fwd` fills them in, with
# other recruitment in each iteration.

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
# In the shaded years, SSB drifts down towards Btrigger, and the ribbons show how much chance adds.
# But `fwd` knows the stock exactly and always meets its targets. To see the advice meet real
# fleets, give the curves and the points to a simulation.

# %%
study = flpy.example_study().with_stocks("hake", growth=mixture, points=result.points)
flpy.overview(flpy.run(study.with_rule(flpy.IcesRule()))).round(2)

# %% [markdown]
# In the last year only 86% of hake's TAC is caught, because the fleets run out of megrim first.
# [The mixed-fishery tutorials](07_your_own_fishery.py) take up that problem.
#
# ## From the command line
#
# Two commands do the main steps on a stock in a file.
#
# ```sh
# flpy refpts assessment.RData --stochastic --blim 88000 --btrigger 123000
# flpy forecast assessment.RData --fmsy 0.41 --blim 88000 --btrigger 123000 --tac 70000
# ```
