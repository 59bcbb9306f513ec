# %% [markdown]
# # Evaluating and tuning a harvest rule
#
# ICES asks that a harvest rule be tested with the real assessment refitted in every simulated
# year. We do that for one stock, tune the rule, and then manage two stocks together. The runs here
# are small, so that they take seconds. For advice, use 1000 iterations and 20 years.
#
# ## From a fit to an operating model
#
# This stock is simulated. For your own, start from `flpy.sam(*flpy.read_sam_inputs(folder))`.

# %%
import flpy

stock, indices = flpy.example_assessment()
fit = flpy.sam(stock, indices)
points = flpy.ReferencePoints(fmsy=0.4, btrigger=120_000, blim=90_000)
study = flpy.operating_model(fit, points, iters=200, years=10)
study

# %% [markdown]
# Each iteration has drawn its own past and its own parameters from the fit. The rule fishes at
# `fmsy`, its target, and less below Btrigger. Management plans often limit the change of TAC, and
# let the fleets move some quota between years, so we add both.

# %%
study = study.with_procedure(
    decide=flpy.IcesRule(near_blim="slope", tac_change=(-0.2, 0.25)),
    implement=flpy.BankingAndBorrowing(),
)

# %% [markdown]
# ## The full loop
#
# Every year, SAM is fitted to the real data and to the catches and surveys simulated so far. It
# never sees the true stock. We keep its errors, to use them below.

# %%
full = flpy.run(study, iters=40, keep=["errors"])
flpy.plot_series(full)

# %%
statistics = flpy.mse_statistics(full)
statistics.pivot_table("value", "statistic", "term", sort=False).round(3)

# %% [markdown]
# `risk3` is the probability of SSB below Blim in the term's worst year, and ICES calls a rule
# precautionary if that is at most 5%. `failed_fits` is the share of assessments that failed, in
# which the TAC was kept. The table's `mc_error` says how far more iterations might move each value.
#
# ## A short cut
#
# A search tries many rules, so we replace the assessment by random errors with the bias, the spread
# and the revisions that it showed in the full run. The figure shows how well that works here.

# %%
quick = flpy.short_cut(study, full)
flpy.plot_short_cut(full, flpy.run(quick))

# %% [markdown]
# ## A grid of rules
#
# All the rules meet the same random numbers. Those below the black line are precautionary in the
# last five years.

# %%
grid = flpy.search_grid(quick, [0.3, 0.45, 0.6, 0.75], [90_000, 120_000, 150_000])
print(grid)
grid.plot()

# %% [markdown]
# ## Tuning
#
# Or keep Btrigger, and find the highest target that keeps to the risk. We then confirm that rule
# with the real assessment, and write its report.

# %%
tuned = flpy.tune(quick, risk=0.05, between=(0.2, 1.0), steps=4)
print(tuned)

chosen = study.with_stocks(points=tuned.study.stocks["example"].points)
confirmed = flpy.run(chosen, iters=40)
flpy.write_mse_report(confirmed, "mse.html", searches={"Tuning": tuned})
flpy.indicators.ices_risk(confirmed, tuned.years).to_dataframe()

# %% [markdown]
# ## Two stocks under the multi-stock rule
#
# Our second stock has data that are simulated anew from the first, a shorter assessment, and
# a lower target. One fleet catches both, and stops at its first quota. The multi-stock rule moves
# both stocks' F together, within their ranges.

# %%
other, other_indices = fit.simulate(1, seed=1)
fits = {"cod": fit, "haddock": flpy.sam(other.window(2001), other_indices.window(2001))}
ranges = {
    "cod": flpy.ReferencePoints(fmsy=0.4, flower=0.25, fupper=0.5, btrigger=120_000, blim=90_000),
    "haddock": flpy.ReferencePoints(fmsy=0.25, flower=0.2, fupper=0.4, btrigger=60e3, blim=40e3),
}
mixed = flpy.operating_model(fits, ranges, iters=12, years=8, effort_rule="min")
rules = {"single-stock": {}, "multi-stock": {"rule": flpy.MultiStockRule("mean")}}
results = flpy.Experiment(mixed, {"advice": rules}).run()
flpy.plot_series(results, "ssb", "fbar")

# %% [markdown]
# The uptake is the share of each TAC that the fleet can take before another quota stops it.

# %%
flpy.indicators.uptake(results)["value"].to_pandas().round(2)
