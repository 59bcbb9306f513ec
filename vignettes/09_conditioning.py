# %% [markdown]
# # Conditioning a mixed fishery, and Fcube advice
#
# Three stocks have been assessed, and we have catch and effort by fleet, métier and year. We build
# a study from them, check it against the past, and ask which stock will stop each fleet next year.
# That is the question which ICES's mixed-fisheries advice answers, by a method called Fcube. The
# catch table has a row for each fleet, métier, stock and year.

# %%
import flpy

stocks = flpy.example_stocks()
catch, effort = flpy.example_tables()
catch.head()

# %% [markdown]
# A métier is one way of fishing within a fleet. The effort table says how much each one fished.

# %%
effort.head()

# %% [markdown]
# This fishery is simulated. For your own, read the stocks and name the tables' files, CSV or xlsx:
#
# ```python
# stocks = {"hake": flpy.read("hake.RData"), "megrim": flpy.read("megrim.RData")}
# catch, effort = "catch.csv", "effort.xlsx"
# ```
#
# ## Condition the study
#
# Real tables seldom hold all of the catch, so we leave out the coastal fleet. What is missing goes
# to one further fleet for each stock. Recruitment follows a segmented regression, fitted to each
# stock, unless we choose otherwise.

# %%
catch, effort = (table[table["fleet"] != "coastal"] for table in (catch, effort))
conditioned = flpy.condition(stocks, catch, effort, recruitment={"anglerfish": "ricker"})
conditioned

# %% [markdown]
# The study carries forward the mean catchability of the last three years. The errors above come
# from applying it to each past year's effort. A trend in them would mean that catchability is
# changing, and that `average` should cover fewer years.

# %%
conditioned.plot()

# %% [markdown]
# ## Give each stock its reference points
#
# Yours would come from the advice sheets, as in
# `flpy.ReferencePoints(fmsy=0.26, blim=32000, btrigger=45000)`. We borrow the example's.

# %%
study = conditioned.study
for name, model in flpy.example_study().stocks.items():
    study = study.with_stocks(name, points=model.points)

# %% [markdown]
# ## Next year's advice
#
# Fcube gives each fleet its share of the single-stock advice, here from the ICES rule, and works
# out the catches if fleets stop at their last quota, at their first, or at one stock's. To use
# published advice, pass it as in `flpy.fcube(study, {"hake": 90000})`.

# %%
advice = flpy.fcube(study)
advice

# %% [markdown]
# Under `max`, every quota is taken, so some stocks are caught beyond their advice. The plot hatches
# that overshoot. Under `min`, no advice is exceeded, but part of it is left uncaught. Real fleets
# lie somewhere between.

# %%
advice.plot()

# %% [markdown]
# Megrim chokes the trawlers. Its quota allows them less effort than the other two:

# %%
advice.plot(kind="effort")

# %% [markdown]
# ## The same advice without a study
#
# The original Fcube shares out each stock's F, and not its catch. It goes straight from the tables
# to the advice, and also takes Nephrops units. It needs each stock's target F, and all the fleets.
# With a range of F for each stock, it also finds the targets that suit the fleets best.

# %%
targets = {
    name: {"target_f": x.points.fmsy, "flower": x.points.flower, "fupper": x.points.fupper}
    for name, x in study.stocks.items()
}
scenarios = ["max", "min", "sq", "val", "range"]
by_f = flpy.fcube_by_f(stocks, *flpy.example_tables(), targets, scenarios=scenarios)
by_f.plot(kind="scenarios")

# %% [markdown]
# The table gives the Fs that the `range` scenario chose. It moves each stock within its range, so
# that the fleets' quotas run out more nearly together.

# %%
by_f.ranges.round(2)

# %% [markdown]
# `flpy.write_fcube_report(by_f, "advice.html")` writes all the figures and tables as one page. The
# command `flpy fcube` makes that page from files.
#
# ## The years after
#
# The same study runs on with noise. Under the ICES rule, with each fleet stopping at its first
# quota, part of the hake and anglerfish TACs stays in the sea.

# %%
results = flpy.run(study.with_rule(flpy.IcesRule()).with_uncertainty(catchability_cv=0.25), 200)
flpy.overview(results).round(2)

# %% [markdown]
# [Conditioning](../docs/how-to/conditioning.md) lists the tables' columns and what is checked, and
# adds costs, seasons and Nephrops. [Mixed-fisheries advice](../docs/how-to/mixed-advice.md) has
# both methods.
