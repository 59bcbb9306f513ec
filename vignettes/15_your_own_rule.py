# %% [markdown]
# # Writing and testing your own rule
#
# Assessments are costly. Could a survey alone set the TACs of a mixed fishery? We write such a
# rule, give it imperfect data, and compare it with the ICES rule on the same random draws.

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
# A rule that is tested on the truth looks better than it is, so each rule gets the kind of errors
# that it would meet. The survey takes place in autumn, with a CV of 25%. The ICES rule should not
# have perfect knowledge either, so its assessment is 10% too high on average, with errors that
# persist. Under both, the fleets miss their quotas a little.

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
# Medians hide the bad years, so we turn to the risk: the highest yearly probability that SSB is
# below Blim. Each indicator comes with its Monte Carlo error. A difference within twice that error
# needs more iterations before it means anything.

# %%
flpy.indicators.ices_risk(results).to_dataframe()[["value", "mc_error"]].round(3)

# %% [markdown]
# With a limit of 30%, our rule fails. Hake's risk is near 30%, because the rule chases the survey's
# noise and has no target to return to. With a limit of 10% it is as safe as the ICES rule, but both
# lie too near 5% for 200 iterations to decide. The next plot sets the risk against the catch.

# %%
flpy.plot_tradeoff(results)

# %% [markdown]
# The rule's notes are in the results too, under the year that they advise on. How often did the
# survey ask for more than the limit of 10% allows?

# %%
trend = results["advice_trend"].sel(scenario="survey, 10%").dropna("year")
(abs(trend - 1) > 0.1).mean(["year", "iter"]).to_pandas().round(2)

# %% [markdown]
# It did so in three years out of four. So it is the limit, more than the survey, that makes this
# rule safe.
#
# [Add your own model](../docs/how-to/extending.md#a-rule) has more rules to start from, also for
# several stocks at once.
