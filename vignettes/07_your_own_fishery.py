# %% [markdown]
# # Your own fishery, step by step
#
# Two stocks are caught by two fleets. Each stock gets its own advice, but the trawlers cannot catch
# one without the other. Will they be able to use both quotas?
#
# To find out, we need a **study**: a model of the stocks, the fleets and their management. We build
# one from what a working group has at hand, which is an assessment of each stock, a table of catch
# and a table of effort.
#
# ## Step 1: the stocks
#
# The assessments tell flpy how many fish there are, and how they grow, mature and die. Ours are
# simulated. For your own, write `flpy.read("hake.RData")` in place of `examples["hake"]`.

# %%
from pathlib import Path
from tempfile import TemporaryDirectory

import flpy

examples = flpy.example_stocks()
stocks = flpy.FLStocks({"hake": examples["hake"], "megrim": examples["megrim"]})
stocks.plot()

# %% [markdown]
# ## Step 2: who catches what
#
# The catch table has a row for each year, fleet and stock, with the stocks named as above. Three
# years are enough, because flpy carries forward the mean of the last three. You would make the
# table in a spreadsheet. We write it from here, so that you can see all of it.

# %%
scratch = TemporaryDirectory()
folder = Path(scratch.name)

_ = (folder / "catch.csv").write_text("""\
year,fleet,stock,landings (t),discards (t)
2015,netters,hake,20320,57
2016,netters,hake,15507,41
2017,netters,hake,24432,51
2015,trawlers,hake,10535,169
2016,trawlers,hake,10817,150
2017,trawlers,hake,11062,125
2015,trawlers,megrim,15154,511
2016,trawlers,megrim,13313,646
2017,trawlers,megrim,12340,584
""")

# %% [markdown]
# The effort table says how much fishing it took to make those catches. Any unit of effort will do,
# as long as each fleet keeps to one.

# %%
_ = (folder / "effort.csv").write_text("""\
year,fleet,effort (days)
2015,netters,12454
2016,netters,10676
2017,netters,13186
2015,trawlers,26975
2016,trawlers,28051
2017,trawlers,24442
""")

# %% [markdown]
# ## Step 3: condition the study
#
# From these, flpy works out each fleet's catchability: the share of each age that it takes with one
# day's fishing. That is what lets it predict the catch at another effort, or from a larger stock.
# This step is called conditioning.

# %%
conditioned = flpy.condition(stocks, folder / "catch.csv", folder / "effort.csv", until=2030)
conditioned

# %% [markdown]
# There are more fleets than we gave. Our tables do not hold all of the catch in the assessments, so
# flpy made a fleet for the rest of each stock's. Without those, the stocks would be fished too
# lightly.
#
# The errors compare the past catch with what the study would have predicted from each year's
# effort. They are small here. If yours are over 25%, flpy warns you, and you should look for a
# mistake in the tables before you go on.
#
# ## Step 4: add the management
#
# So far, each TAC simply stays at the last catch. To let the TACs follow the stocks, we give each
# stock its reference points, as you would find them on its advice sheet, and then the ICES rule.

# %%
hake = flpy.ReferencePoints(fmsy=0.49, flower=0.30, fupper=0.58, blim=90_000, btrigger=126_000)
megrim = flpy.ReferencePoints(fmsy=0.27, flower=0.17, fupper=0.44, blim=28_000, btrigger=39_200)
study = (
    conditioned.study.with_stocks("hake", points=hake)
    .with_stocks("megrim", points=megrim)
    .with_rule(flpy.IcesRule())
)
study

# %% [markdown]
# ## Step 5: run it
#
# Nobody knows the next year classes, so flpy runs the future many times, each with its own
# recruitment. Each such run is an iteration. In the plot, the line is their median, and the ribbons
# hold half and 90% of them.

# %%
results = flpy.run(study, iters=200)
flpy.plot_series(results, "ssb", "fbar", "catch")

# %% [markdown]
# Now we can answer our question. Uptake is the share of its quota that a fleet catches.

# %%
flpy.plot_uptake(results)

# %% [markdown]
# The trawlers use up their megrim, and leave a third of their hake. By default a fleet stops when
# its first quota runs out, as it must under a landing obligation, so megrim is their **choke
# stock**.
#
# ## Step 6: ask what if
#
# Suppose that the trawlers instead went on until their last quota was taken, and discarded the
# megrim that they may not land. An experiment runs both cases on the same random numbers.

# %%
cases = {"stop": study, "go on": study.with_fleets("trawlers", effort_rule="max")}
both = flpy.Experiment(cases).run(200)
flpy.plot_series(both, "ssb", "discards", stocks="megrim")

# %% [markdown]
# Thousands of tonnes of megrim would be discarded each year, and its SSB would settle more than a
# quarter lower, although its advice follows the same rule in both cases. A TAC protects a stock
# only if it limits the catch.
#
# `flpy.write_report(both, "report.html")` puts all this in one page for your group. [Build a study
# from tables](../docs/how-to/conditioning.md) says what else the tables may hold, such as métiers,
# ages and prices.

# %%
scratch.cleanup()
