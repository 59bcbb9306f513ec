# %% [markdown]
# # FLQuant and FLStock, for someone who knows FLR
#
# The assessment of a hake stock has just been accepted. We look at it, follow its cohorts, and ask
# how sure we can be that SSB is above Btrigger. The R that you would write stands in the comments.

# %%
import numpy as np

import flpy

hake = flpy.example_stocks()["hake"]
hake  # summary(hake)

# %% [markdown]
# This stock is simulated. To follow along with your own:
#
# ```python
# hake = flpy.read("assessment.RData", "stock")  # the file, and the variable in it
# ```
#
# ## The stock at a glance
#
# Functions are methods here, so they come after the object.

# %%
points = flpy.ReferencePoints(fmsy=0.49, flower=0.30, fupper=0.58, blim=90_000, btrigger=126_000)
hake.plot(points)  # plot(hake)

# %%
flpy.plot_kobe(hake, points)

# %% [markdown]
# ## Slots are FLQuants
#
# A slot has R's name, with `_` for `.`, and the same six dimensions. **Brackets take labels, never
# positions**, and a range includes both ends.

# %%
hake.stock_n[0:4, 2013:2017]  # stock.n(hake)[ac(0:4), ac(2013:2017)]

# %% [markdown]
# Name a dimension to pick along it or to summarise it. Units follow the arithmetic: thousands times
# kg is t.

# %%
biomass = (hake.stock_n * hake.stock_wt).sum("age")  # quantSums(stock.n(hake) * stock.wt(hake))
biomass.window(2013)  # window(biomass, start=2013)

# %% [markdown]
# A dimension of length one stretches, so nothing needs `%/%` or `sweep`. Here is each age's share
# of the catch against its usual share. Cohorts run up and to the right.

# %%
share = hake.catch_n / hake.catch_n.sum("age")
flpy.plot_bubbles(np.log(share / share.mean("year")))  # bubbles(age ~ year, data=...)

# %% [markdown]
# Any other mismatch is an error. R would divide these by position, and say nothing.

# %%
try:
    hake.catch.window(2008, 2012) / hake.catch.window(2013, 2017)
except flpy.FlpyError as error:
    print(error)

# %% [markdown]
# ## Changing a stock
#
# Objects never change: each step returns a new one. `replace` stands for `m(hake) <- ...`, and
# `assign` for `x[...] <- ...`. What if no fish had matured before age 3 since 2005?

# %%
later = hake.mat.assign(0, age=[1, 2], year=slice(2005, None))
variants = flpy.FLStocks(
    {
        "accepted": hake,
        "later maturity": hake.replace(mat=later),
        "plus group at 7": hake.set_plus_group(7),  # setPlusGroup(hake, 7)
    }
)
variants.window(2000).plot()

# %% [markdown]
# The plus group leaves SSB alone, as it should. `verify` lists what is inconsistent in a stock,
# such as totals that no longer match after the weights were revised.

# %%
revised = hake.replace(landings_wt=hake.landings_wt * 1.1)
revised.verify()

# %%
revised.update_catch().verify()  # catch(x) <- computeCatch(x, "all")

# %% [markdown]
# ## Iterations
#
# Say that the numbers at age are uncertain by 15%, with errors that persist from year to year.
# One iteration stretches over many, so the other slots need no `propagate`.

# %%
error = flpy.lognormal_deviates(hake.years, sd=0.15, rho=0.7, iters=500, seed=1)
uncertain = hake.replace(stock_n=hake.stock_n * error)
uncertain.plot(points)

# %%
ssb = uncertain.ssb().window(2010)
ssb.quantile([0.05, 0.5, 0.95])

# %% [markdown]
# A comparison gives ones and zeros, so its mean over iterations is a probability. That answers our
# question, year by year.

# %%
(ssb > points.btrigger).mean("iter")  # iterMeans(ssb > btrigger)

# %% [markdown]
# ## Taking it with you
#
# `to_frame` gives pandas a table, `data` gives xarray an array, and `flpy.write(uncertain,
# "hake.RData")` gives R an FLStock.

# %%
hake.metrics().window(2017).to_frame()  # as.data.frame(metrics(hake))
