# %% [markdown]
# # Writing and testing your own rule
#
# Could a survey alone set the TACs of a mixed fishery? We write such a rule, give it imperfect
# data, and compare it with the ICES rule on the same random draws.

# %%
import attrs
import numpy as np

import flpy

study = flpy.example_study()
study

# %% [markdown]
# This fishery is simulated. For your own, start from its FLBEIA files instead:
#
# ```python
# study = flpy.read_flbeia("data.RData", "scenario.RData")
# ```
#
# ## The rule
#
# A rule is called once a year with an `Estimate` of one stock. Its arrays have a row for each
# iteration, so plain numpy advises on them all at once. Ours moves the TAC with the survey's last
# two years over the three before, within a limit.


# %%
@attrs.frozen
class FollowSurvey:
    thread_safe = True  # It keeps no state, so blocks of iterations may run side by side.
    limit: float

    def __call__(self, estimate):
        index = estimate.series("survey", 5)  # [iter, year]
        trend = index[:, 3:].mean(axis=1) / index[:, :3].mean(axis=1)
        change = np.clip(trend - 1, -self.limit, self.limit)
        return flpy.Advice(tac=estimate.tac * (1 + change), notes={"trend": trend})


# %% [markdown]
# ## What it sees
#
# The survey takes place in autumn, with a CV of 25%. The ICES rule should not have perfect
# knowledge either, so its assessment is 10% too high on average, with errors that persist. Under
# both, the fleets miss their quotas a little.

# %%
survey = flpy.SurveyIndex(of="ssb", time=0.8, cv=0.25)
assessment = flpy.NoisyAssessment(cv=0.2, bias=0.1, rho=0.6)
study = study.with_procedure(implement=flpy.NoisyImplementation(cv=0.05))

experiment = flpy.Experiment(
    study,
    {
        "procedure": {
            "ICES rule": {"estimate": assessment, "rule": flpy.IcesRule()},
            "survey, 10%": {"observe": survey, "rule": FollowSurvey(0.1)},
            "survey, 30%": {"observe": survey, "rule": FollowSurvey(0.3)},
        }
    },
)
results = experiment.run(200)
flpy.plot_series(results, "ssb", "catch")

# %% [markdown]
# ## How it did
#
# Each indicator comes with its Monte Carlo error. A difference within twice that error needs more
# iterations before it means anything.

# %%
flpy.indicators.ices_risk(results).to_dataframe()[["value", "mc_error"]].round(3)

# %%
flpy.plot_tradeoff(results)

# %% [markdown]
# The rule's notes are in the results too, under the year that they advise on. How often did the
# survey ask for more than the limit of 10% allows?

# %%
trend = results["advice_trend"].sel(scenario="survey, 10%").dropna("year")
(abs(trend - 1) > 0.1).mean(["year", "iter"]).to_pandas().round(2)

# %% [markdown]
# [Procedures](../docs/how-to/procedures.md) lists all that a rule sees, and has rules for several
# stocks.
