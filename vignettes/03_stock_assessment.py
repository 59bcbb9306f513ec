# %% [markdown]
# # From Lowestoft files to a checked assessment
#
# Catches and surveys do not tell us directly how many fish there are. An assessment works that out
# from how fast each year class fades from them. We fit SAM, the state-space model that many ICES
# groups use, and check it as a working group would. In R this is the work of stockassessment or
# FLSAM.
#
# ## The data
#
# SAM's data are a folder of Lowestoft files: `cn.dat` with the catches, `survey.dat`, `nm.dat` and
# so on. We write one for a simulated stock, so that we can compare with the truth in the end.

# %%
import tempfile
import warnings
from pathlib import Path

import numpy as np

import flpy

truth, surveys = flpy.example_assessment()
scratch = tempfile.TemporaryDirectory()
folder = Path(scratch.name) / "cod"
with warnings.catch_warnings(action="ignore"):  # The files leave out the true numbers and F.
    flpy.write_sam_folder(truth, folder, surveys)
sorted(path.name for path in folder.iterdir())

# %% [markdown]
# With your own stock, start here. A `model.cfg` in the folder is read as it is, and so is an R file
# with last year's fit in place of the folder. Before any fit, see whether the surveys agree with
# each other. Each panel is one age.

# %%
stock, indices, config = flpy.read_sam_inputs(folder)
indices.plot()

# %% [markdown]
# ## A first fit
#
# This folder has no configuration, so SAM's defaults hold. We only choose the ages of Fbar. A fit
# that does not converge raises an error, so any fit that you hold has converged.

# %%
first = flpy.sam(stock, indices, config.replace(fbarRange=(3, 6)))
first

# %% [markdown]
# These are the last year's estimates, with their 95% intervals. Next we look at the parameters, to
# see that each is plausible and reasonably well known.

# %%
first.parameters().round(3)

# %% [markdown]
# The column `value` is on the natural scale. The three `logSdLogObs` are the errors of the catch
# and the two surveys, which were simulated as 0.05, 0.2 and 0.2.
#
# ## Trying another configuration
#
# The keys are SAM's own. A matrix has a row for each fleet and a column for each age, and equal
# numbers share a parameter. By default each survey's two oldest ages share a catchability.

# %%
np.array(first.config.keyLogFpar)

# %% [markdown]
# We try a constant mean for recruitment in place of the random walk, and then one variance for
# both surveys. The lowest AIC is the best.

# %%
constant = first.config.replace(stockRecruitmentModelCode=3)
pooled = constant.replace(keyVarObs=np.minimum(constant.keyVarObs, 1))
fits = {
    "default": first,
    "constant recruitment": flpy.sam(stock, indices, constant),
    "and one survey variance": flpy.sam(stock, indices, pooled),
}
{name: round(fit.aic, 1) for name, fit in fits.items()}

# %% [markdown]
# Constant recruitment lowers the AIC by more than 20, which is strong support. Pooling the
# variances gains 2 more, because it fits as well with one parameter less. Both are true of the
# stock that we simulated, and we keep that fit.

# %%
fit = min(fits.values(), key=lambda fit: fit.aic)
fit.plot()

# %% [markdown]
# ## Checking it
#
# One-step-ahead residuals should look like independent draws with mean 0 and standard deviation 1.
# A run of one sign along a year, an age or a cohort shows something that the model lacks.

# %%
flpy.plot_residuals(fit)

# %%
fit.residuals().groupby("fleet")["residual"].agg(["mean", "std"]).round(2)

# %% [markdown]
# All three fleets have a mean near 0 and a standard deviation near 1.
#
# The retrospective refits without the last years. Mohn's rho is the mean relative error of each
# peel's last year, so a positive rho for SSB means that the assessment has been too hopeful.

# %%
peels = fit.retrospective()
peels.plot()

# %%
peels.mohns_rho().round(3)

# %% [markdown]
# These are all close to zero. For a long-lived stock, a rho for SSB between -0.15 and 0.2 is
# usually accepted.
#
# Leaving out each survey shows whether the result leans on one of them.

# %%
fit.leave_one_out().plot()

# %% [markdown]
# Here we can also do what no working group can: count the years in which the interval holds the
# true SSB.

# %%
ssb, true = fit.summary().query("quantity == 'ssb'"), truth.ssb().values.ravel()
f"{((ssb['low'] < true) & (true < ssb['high'])).sum()} of {len(ssb)}"

# %% [markdown]
# ## Keeping it
#
# `fit.stock` is an ordinary FLStock, ready for reference points and catch options, and `fit.draw`
# gives one whose iterations carry the uncertainty. The saved fit can start next year's.

# %%
flpy.write(fit, folder / "fit.nc")
(folder / "model.cfg").write_text(fit.config.to_text())
flpy.read(folder / "fit.nc").draw(500, seed=1).plot()

# %% [markdown]
# From a terminal, `flpy assess FOLDER` now gives the same fit.

# %%
scratch.cleanup()
