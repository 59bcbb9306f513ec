# %% [markdown]
# # Data-limited advice
#
# The scads of Blitar, East Java, have ten years of catch and effort and no assessment
# (Harlyan et al. 2022). We get next year's TAC in three ways, and then test by simulation which of
# them to trust.

# %%
import flpy

scads = flpy.paper_table("blitar")
scads

# %% [markdown]
# For your own fishery, read a table with columns for the year, the catch and the effort:
#
# ```python
# scads = flpy.read_table("fishery.xlsx")
# ```
#
# ## Next year's TAC
#
# The feedback rule scales a recent catch by the trend in CPUE. Its advice shows each step.

# %%
feedback = flpy.Feedback().advise(scads)
feedback

# %% [markdown]
# CPUE has been falling steeply, so `gamma` halves the base catch. It is also low for this fishery,
# so `delta` takes off a further fifth. The advice is about 300 t.
#
# Schaefer's and Fox's models fit a yield curve instead, and advise 80% of its peak.

# %%
schaefer, fox = flpy.Schaefer().advise(scads), flpy.Fox().advise(scads)
fox.plot()

# %%
{"feedback": round(feedback.tac), "Schaefer": round(schaefer.tac), "Fox": round(fox.tac)}

# %% [markdown]
# ## Which to trust?
#
# The answers differ threefold. We cannot know the true stock, but we can make up stocks that we do
# know, and let each rule manage them. These three start unfished, and are then fished for ten years
# at half, once and twice their Fmsy of 0.3. The parameters are for illustration, and are not
# estimates for the scads.

# %%
stock = flpy.Production(r=0.6, k=6000, sd=0.3, mean_one=True, fish_growth=False)
procedure = flpy.Procedure(
    observe=flpy.SurveyIndex(cv=0.2),
    decide=flpy.FeedbackRule(),
    fallback="last_tac",  # A yield curve with no peak gives no advice.
)
studies = {
    name: flpy.study_from_parameters(
        {"scads": stock},
        {"seiners": {"scads": f}},
        procedure,
        years=(2021, 2040),
        history=10,
        depletion={"scads": 1.0},
        max_f=0.9,
    )
    for name, f in {"light": 0.15, "full": 0.3, "heavy": 0.6}.items()
}
rules = {"feedback": flpy.FeedbackRule(), "Schaefer": flpy.SchaeferRule(), "Fox": flpy.FoxRule()}
experiment = flpy.Experiment(studies, {"method": {name: {"rule": x} for name, x in rules.items()}})
results = experiment.run(300)

heavy = [f"heavy/{name}" for name in rules]
flpy.plot_series(results, "biomass", "catch", scenarios=heavy)

# %% [markdown]
# The plot shows the stock that was fished hardest. Only the feedback rule keeps it going. Two
# tables compare all three histories, and the first is the mean catch as a share of MSY.


# %%
def by_method(indicator):
    return indicator.to_dataframe().pivot(index="study", columns="method", values="value").round(2)


by_method(flpy.indicators.relative_catch(results))

# %% [markdown]
# The second is the risk: the share of years with less than a tenth of the unfished biomass.

# %%
by_method(flpy.indicators.depletion_risk(results))

# %% [markdown]
# Where fishing was light or full, the yield curves take a little more catch. On a stock that
# was being fished down, they mistake the stock's decline for its yield, and it collapses. The
# feedback rule is the safest of the three there, although it is not safe. Blitar's CPUE fell by
# nearly 90% from 2016 to 2020, so its stock looks most like that case.
#
# `flpy.LifeHistory` in place of `flpy.Production` gives a stock with ages. [Test a data-limited
# rule](../docs/how-to/limited-simulation.md) shows that, and lists the SS-CUSUM and ICES category 3
# rules.
