# %% [markdown]
# # A first look at a stock
#
# The assessment of a hake stock has just been accepted. We look at it, follow its cohorts, and ask
# how sure we can be that SSB is above Btrigger. On the way you meet the two classes that all else
# builds on: the FLStock, which holds everything that is known of a stock, and the FLQuant, which
# holds one of its quantities. If you know FLR, the R that you would write stands in the comments.

# %%
import numpy as np

import flpy

hake = flpy.example_stocks()["hake"]
hake  # summary(hake)

# %% [markdown]
# The stock has ages 0 to 10 and the years 1983 to 2017. It is simulated, so that this tutorial runs
# anywhere. To follow along with your own stock, read it like this:
#
# ```python
# hake = flpy.read("assessment.RData", "stock")  # the file, and the variable in it
# ```
#
# ## The stock at a glance
#
# A stock is judged against its reference points, so we give those to the plot. What R does with a
# function, flpy does with a method, which comes after the object.

# %%
points = flpy.ReferencePoints(fmsy=0.49, flower=0.30, fupper=0.58, blim=90_000, btrigger=126_000)
hake.plot(points)  # plot(hake)

# %% [markdown]
# F rose above Fmsy in the 1990s, and SSB fell below Blim. Since then F has come down and the stock
# has recovered. A Kobe plot tells the same story as one path, in which the lower right is the place
# to be.

# %%
flpy.plot_kobe(hake, points)

# %% [markdown]
# ## Slots are FLQuants
#
# Each of a stock's quantities sits in a named slot, such as `stock_n` for the numbers at age. A
# slot has R's name, with `_` for `.`. It is an FLQuant, with the six dimensions age, year, unit,
# season, area and iteration. **Brackets take labels, never positions**, and a range includes both
# ends.

# %%
hake.stock_n[0:4, 2013:2017]  # stock.n(hake)[ac(0:4), ac(2013:2017)]

# %% [markdown]
# You can follow a cohort down a diagonal: the 207 million recruits of 2013 are 23 million at age 4
# in 2017.
#
# To add up over a dimension, name it. Units follow the arithmetic: thousands times
# kg is t.

# %%
biomass = (hake.stock_n * hake.stock_wt).sum("age")  # quantSums(stock.n(hake) * stock.wt(hake))
biomass.window(2013)  # window(biomass, start=2013)

# %% [markdown]
# A dimension of length one stretches, so nothing needs `%/%` or `sweep`. Here is each age's share
# of the catch against its usual share. Blue circles are above the usual share and orange ones
# below, so the band of orange at the top shows how scarce old fish became in the years of heavy
# fishing.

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
# Later maturity lowers SSB from 2005 on. The plus group leaves it alone, as it should.
#
# When you change one slot, others may no longer agree with it. `verify` lists what is inconsistent
# in a stock, such as totals that no longer match after the weights were revised.

# %%
revised = hake.replace(landings_wt=hake.landings_wt * 1.1)
revised.verify()

# %% [markdown]
# Adding up the catch again mends that, and the list is then empty.

# %%
revised.update_catch().verify()  # catch(x) <- computeCatch(x, "all")

# %% [markdown]
# ## Iterations
#
# An assessment is never exact. flpy holds its uncertainty as iterations: many versions of the
# stock, each of which could be the true one. Say that the numbers at age are uncertain by 15%, with
# errors that persist from year to year. One iteration stretches over many, so the other slots need
# no `propagate`.

# %%
error = flpy.lognormal_deviates(hake.years, sd=0.15, rho=0.7, iters=500, seed=1)
uncertain = hake.replace(stock_n=hake.stock_n * error)
uncertain.plot(points)

# %% [markdown]
# The line is now the median, and the ribbons hold 50% and 90% of the iterations. The same range is
# easy to get as numbers.

# %%
ssb = uncertain.ssb().window(2010)
ssb.quantile([0.05, 0.5, 0.95])

# %% [markdown]
# A comparison gives ones and zeros, so its mean over iterations is a probability. That answers our
# question, year by year.

# %%
(ssb > points.btrigger).mean("iter")  # iterMeans(ssb > btrigger)

# %% [markdown]
# In 2017 we can be 99% sure that SSB is above Btrigger. In 2010 it was little better than an even
# chance.
#
# ## Taking it with you
#
# `to_frame` gives pandas a table, `data` gives xarray an array, and `flpy.write(uncertain,
# "hake.RData")` gives R an FLStock.

# %%
hake.metrics().window(2017).to_frame()  # as.data.frame(metrics(hake))
