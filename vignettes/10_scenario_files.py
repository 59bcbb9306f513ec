# %% [markdown]
# # Scenario files
#
# A working group compares many scenarios, and next year someone else must run them again. A
# scenario file holds the whole comparison as a few lines of text. It can be reviewed without
# knowing Python, and one command runs it.
#
# ## One scenario
#
# The file is written in TOML, in which each line is `key = value`, and a name in square brackets
# starts a section. We begin with the study to use and the settings that all scenarios share. For
# your own FLBEIA study, write `study = ["data.RData", "scenario.RData"]`.

# %%
from pathlib import Path
from tempfile import TemporaryDirectory

import flpy

scratch = TemporaryDirectory()
path = Path(scratch.name) / "scenarios.toml"

base = """
name = "Should the TAC's change be limited?"
study = "example"
iters = 200

[settings]
until = 2030
stocks.hake.points.fmsy = 0.41
"""
path.write_text(base)
flpy.read_experiment(path)

# %% [markdown]
# A setting applies to all stocks or fleets, unless you put a name before it. The last line changes
# hake's Fmsy, and leaves its other reference points as they were.
#
# ## Factors
#
# The industry has asked for steadier TACs. Is that safe? The answer may depend on how variable
# recruitment is, so we cross two factors. A factor that is named after a setting just lists its
# values. Otherwise you name each level, and give its settings after the dot.

# %%
factors = """
[factors]
recruitment_sd = [0.3, 0.7]

[factors.advice]
free.rule = "IcesRule"
limited.rule = { type = "IcesRule", tac_change = 0.1 }
"""
path.write_text(base + factors)
experiment = flpy.read_experiment(path)
list(experiment.studies)

# %% [markdown]
# Two levels of each factor make four scenarios. A rule is given by the name of its class, or by a
# table with that `type` and the same settings as in Python.
#
# ## Mistakes are caught
#
# A misspelt setting that was silently ignored would give you the wrong scenario. So flpy refuses
# it, and suggests what you meant.

# %%
path.write_text(base + factors.replace("tac_change", "tac_chnage"))
try:
    flpy.read_experiment(path)
except flpy.FlpyError as error:
    print(str(error).replace(str(path), path.name))

# %% [markdown]
# ## Run it
#
# In a terminal, `flpy run scenarios.toml` runs all the scenarios and writes their results and a
# report. Here we run them from Python, and ask first whether the limit does its job. The table
# shows the change in the TAC that is exceeded in one year out of ten.

# %%
results = experiment.run()
change = abs(results.tac / results.tac.shift(year=1) - 1)
change.quantile(0.9, ["year", "iter"]).to_pandas().round(2)

# %% [markdown]
# The limit holds the change to 10%, where it would otherwise reach 28%. But what the industry lands
# is the catch, so we ask the same of that.

# %%
flpy.indicators.catch_variability(results)["value"].to_pandas().round(2)

# %% [markdown]
# Here the limit helps much less. In a mixed fishery a stock's catch also depends on the other
# quotas, which may stop the fleets first.
#
# Last comes the risk. This is the highest yearly probability that SSB is below Blim, which ICES
# wants to be at most 0.05.

# %%
flpy.indicators.ices_risk(results)["value"].to_pandas().round(2)

# %% [markdown]
# All four scenarios pass. But 200 iterations give only a rough risk, so before you advise, run
# more, as with `flpy run scenarios.toml --iters 2000`.
#
# [Scenario files](../docs/reference/scenario-files.md) lists every key and setting.

# %%
scratch.cleanup()
