# %% [markdown]
# # One stock's whole year of advice
#
# Each spring a stock's assessor adds a year of data, refits the model, checks it, forecasts, and
# hands in a catch table, some figures and a file for ICES's database. Someone else must then be
# able to repeat all of it. We first take those steps one at a time, to see what each one decides.
# Then we write the decisions down in a plan, so that one command does the year from now on.
#
# ## What we inherit
#
# It is 2021, the data run to 2020, and the advice is for 2022. An assessor starts with a folder of
# SAM's data files and the Standard Graphs file of last year's assessment. Our stock is simulated,
# so we make both here. With a real stock you would already have them.

# %%
import json
import tempfile
import warnings
from pathlib import Path

import flpy

scratch = tempfile.TemporaryDirectory()
home = Path(scratch.name)
truth, surveys = flpy.example_assessment()
earlier = flpy.sam(truth.window(end=2019), surveys.window(end=2019))
with warnings.catch_warnings(action="ignore"):  # They say what these files leave out.
    flpy.write_sam_folder(truth, home / "data", surveys)
    graphs = flpy.StandardGraphs.from_assessment(earlier, StockCode="cod.27.example")
    flpy.write(graphs, home / "last-year.xml")
_ = (home / "data/model.cfg").write_text(earlier.config.to_text())

# %% [markdown]
# ## The fit, and whether to trust it
#
# Between benchmarks the model's settings do not change, so we fit the new data with the
# configuration that came in the folder.

# %%
fit = flpy.sam(*flpy.read_sam_inputs(home / "data"))
fit

# %% [markdown]
# SSB in 2020 is about 123,000 tonnes, give or take a tenth, and Fbar is about 0.49. The advice
# leans most on that last year, which is also the least certain. If the model tends to overstate its
# last year, the advice will be too high every time. To find out, we refit without the last one to
# five years, and see how those fits' last estimates were later revised.

# %%
fit.retrospective(5).mohns_rho().round(3)

# %% [markdown]
# Mohn's rho is the mean of those revisions, as a share. For SSB it is close to zero, and a working
# group would only worry outside -0.15 to 0.2. We can go on.
#
# ## The reference points
#
# The advice rule needs an F to aim at, and the stock sizes below which to fish less. These are set
# at a benchmark and then kept for years. Our stock has none yet, so we derive them. Its recruitment
# has never been seen to fail, and for such a stock ICES takes the lowest SSB observed as Blim.

# %%
derived = flpy.ices_points(fit.stock, ["segreg"], blim="loss", btrigger="bpa", iters=200)
derived.choices["value"].round(2)

# %% [markdown]
# Fmsy is about 0.32, so the stock is fished about half as hard again as it should be. Its SSB is
# nonetheless well above Btrigger, about 90,000 tonnes, so the rule will not cut F below Fmsy.
#
# ## The forecast
#
# The fishery of 2021 is under way, and we have no data on it, so we must assume its catch. The TAC
# is 62,000 tonnes, and we expect it to be taken. We must also assume the recruits to come. By
# default SAM draws them from the last ten years, but here those hold the two best year classes on
# record. Twenty years are a more cautious guide.
#
# Because we pass the fit and not only its stock, the forecast carries the fit's uncertainty along
# in 1000 draws.

# %%
points = flpy.ReferencePoints(fmsy=0.32, blim=65_000, bpa=90_000, btrigger=90_000)
assumed = {"intermediate_catch": 62_000, "tac": 62_000, "rec_years": range(2001, 2021)}
options = flpy.catch_options(fit, points, **assumed)
options

# %% [markdown]
# The first row is the advice: about 52,000 tonnes, 15% less than the TAC. In return the median
# SSB grows by nearly a quarter. The last column is the share of draws that end below Blim. It is
# nil under the advice, and it is 50% in the row "SSB = Blim", because there it is the median that
# lands on Blim. That row marks a limit, and is no option to choose. The second table shows how
# little we know: the F that gives 52,000 tonnes in the median draw gives a third more in some.
#
# ## How much rests on an assumption?
#
# A reviewer will ask what happens if the fish are lighter than we think. Groups often have their
# own forecast of weights, and `assume` takes it. We try weights a tenth below the recent mean.
# Both forecasts meet the same random numbers, so the difference is not noise.

# %%
lighter = 0.9 * fit.stock.catch_wt.values[:, -5:].mean(axis=1).ravel()
other = flpy.catch_options(fit, points, **assumed, assume={"catch_wt": lighter})
round(other.table.loc["MSY approach", "catch"] / options.table.loc["MSY approach", "catch"], 2)

# %% [markdown]
# The advice falls by more than a tenth. Each fish caught in 2022 weighs less, and it also takes
# more fish to fill the TAC of 2021, which leaves fewer for the year after.
#
# ## Writing it down
#
# So far our decisions are scattered over a script. A plan holds them all in one short file that a
# reviewer can read without knowing Python. Its last table has what ICES's database asks for, and
# names last year's file to compare with.

# %%
plan = home / "cod.toml"
text = """
name = "Example cod"

[data]
sam = "data"

[points]
fmsy = 0.32
blim = 65_000
bpa = 90_000
btrigger = 90_000

[forecast]
intermediate_catch = 62_000
tac = 62_000
rec_years = "2001-2020"

[sheet]
previous = "last-year.xml"
StockCode = "cod.27.example"
StockCategory = 1
ContactPerson = "assessor@example.org"
"""

# %% [markdown]
# A misspelt key that was silently ignored would give plausible but wrong advice. So the plan is
# checked before any work, and all its faults are named at once. Here are two on purpose.

# %%
plan.write_text(text.replace("rec_years", "rec_year").replace("0.32", "32"))
try:
    flpy.run_year(plan)
except flpy.FlpyError as error:
    print(error)

# %% [markdown]
# Now we run the plan as it should be. In a terminal, this is `flpy year cod.toml`.

# %%
plan.write_text(text)
done = flpy.run_year(plan)
print(done.summary)
sorted(path.name for path in done.folder.iterdir())

# %% [markdown]
# The advice is the one that we found by hand. Open `report.html` to read it with its figures, its
# rounded tables and the checks of the fit. `standard-graphs.xml` is the file to upload, and each
# table is there as CSV. One of them answers the question that managers ask first: has our view of
# the stock changed since last year?

# %%
flpy.read_table(done.folder / "comparison.csv").round(2).head(5)

# %% [markdown]
# Last year's estimates of SSB have moved by less than two per cent. So the advice changes because
# the stock does, and not because the assessment has changed its mind.
#
# ## Could someone else repeat it?
#
# `record.json` has a checksum of every file that went in or came out, and the versions of the
# software. An auditor reruns the plan and compares the two records. If they are equal, then so is
# every byte of the results.

# %%
audit = flpy.run_year(plan, home / "audit")
ours, theirs = (json.loads((x.folder / "record.json").read_text()) for x in (done, audit))
print(ours == theirs)

# %% [markdown]
# They are equal. Next spring we add a row to each data file, bring the TAC and the years up to
# date, point `previous` at a copy of this year's XML file, and run the command again.

# %%
scratch.cleanup()
