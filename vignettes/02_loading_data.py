# %% [markdown]
# # Loading your data
#
# A stock seldom comes in one file. Here the inputs are Lowestoft files, the assessment's results
# are spreadsheets, and the survey is in an R workspace. We join them into one checked FLStock, and
# save it for flpy and for R.
#
# So that this runs anywhere, we first write such files from the simulated hake. **With your own
# files, keep only the imports, and set `folder = Path(...)` to where they are.**

# %%
import warnings
from pathlib import Path
from tempfile import TemporaryDirectory

import flpy

scratch = TemporaryDirectory()
folder = Path(scratch.name)

hake = flpy.example_stocks()["hake"]
missing = float("nan")
inputs = hake.replace(stock=missing, stock_n=missing, harvest=missing)
with warnings.catch_warnings(action="ignore"):  # They list what these formats cannot hold.
    flpy.write(inputs, folder / "hake.txt")
    flpy.write(hake.stock_n, folder / "natage.csv", wide=True)
    flpy.write(hake.harvest, folder / "fatage.csv", wide=True)
flpy.write({"surveys": flpy.FLIndices(autumn=flpy.example_index())}, folder / "surveys.RData")
sorted(path.name for path in folder.iterdir())

# %% [markdown]
# ## The inputs
#
# `flpy.read` tells a file's format from its content. A Lowestoft index gives an FLStock, as
# `readFLStock` does, and so do a folder of SAM's inputs and a saved SAM fit.

# %%
stock = flpy.read(folder / "hake.txt")
stock

# %% [markdown]
# The summary tells us what is still lacking: the numbers and the F, which only an assessment can
# give.
#
# Many Lowestoft indexes list landings alone. If nothing is discarded,
# `stock.replace(discards_n=0).update_catch()` fills in the catch.
#
# ## The assessment's results
#
# A table of years by ages, or of ages by years, gives an FLQuant. It may be CSV or xlsx, with
# titles, semicolons or decimal commas.

# %%
stock_n = flpy.read(folder / "natage.csv")
harvest = flpy.read(folder / "fatage.csv")
harvest.window(2013)

# %% [markdown]
# Such tables do not state their units, and flpy will not guess whether this is F or a harvest rate.

# %%
try:
    stock.update(stock_n=stock_n, harvest=harvest)
except flpy.FlpyError as error:
    print(error)

# %% [markdown]
# The two would give different forecasts, so we state the units. We also give the ages over which F
# is averaged, for which Lowestoft files have no place.

# %%
stock = stock.update(stock_n=stock_n.with_units("thousands"), harvest=harvest.with_units("f"))
stock = stock.replace(fbar_range=(2, 6))
stock.plot()

# %% [markdown]
# ## Do the parts agree?
#
# The stock is now whole. But it came from many files, and a slip in any of them would go straight
# into the advice. `verify` checks the parts against each other, and lists what is inconsistent and
# where. An empty list is good news.

# %%
stock.verify()

# %% [markdown]
# Had one year's landings been typed in kg, it would say so.

# %%
slip = stock.landings.assign(stock.landings.sel(year=2009) * 1000, year=2009)
stock.replace(landings=slip).verify()

# %% [markdown]
# ## The survey
#
# An R workspace reads as a dict of its variables, and R need not be installed. In a terminal,
# `flpy info surveys.RData` lists the same.

# %%
flpy.read(folder / "surveys.RData")

# %% [markdown]
# A path picks one object out of the file. A survey is useful only if a year class that looks strong
# at one age still looks strong at the next. Each panel of its plot tests that, and the points
# should lie along a rising line.

# %%
survey = flpy.read(folder / "surveys.RData", "surveys/autumn")
survey.plot()

# %% [markdown]
# ## Saving
#
# The extension chooses the format. netCDF loses nothing, and R can `load` the other file as FLR's
# own classes.

# %%
flpy.write({"stock": stock, "survey": survey}, folder / "hake.nc")
flpy.write({"stock": stock, "survey": survey}, folder / "hake.RData")
assert flpy.read(folder / "hake.nc", "stock") == stock
