# %% [markdown]
# # Prices, costs and profit
#
# Two plans that are equally safe for the fish may differ greatly for the people who catch them.
# Here we follow the money: what each fleet earns, what a rise in the price of fuel would do, and
# how prices and the fleet itself respond.
#
# ## The accounts
#
# Revenue is landings times their price. Against it stand the cost of each day at sea, the crew's
# share of the revenue, and the fixed costs. The example's fleets have all of these, in euros. For
# your own, give `flpy.condition` [a table of
# costs](../docs/how-to/conditioning.md#costs-and-crew-share).

# %%
import flpy

study = flpy.example_study().with_rule(flpy.IcesRule())
results = flpy.run(study, iters=100)

accounts = results[["revenue", "costs", "profit"]].mean(["year", "iter"]) / 1e6
accounts.to_pandas().round(1)  # millions of euros a year

# %% [markdown]
# Profit is the small difference between two large numbers. So a modest change in either of them can
# remove it.
#
# ## Dearer fuel
#
# `Costs` adds to the costs that a fleet already has. Suppose that from 2021 a day's trawling costs
# 1500 euros more in fuel.

# %%
dear = study.with_fleets("trawlers", costs=flpy.Costs(fuel_cost={2018: 0, 2021: 1500}))
fuel = flpy.Experiment({"as now": study, "dear fuel": dear}).run(100)
flpy.plot_series(fuel, "effort", "profit", fleets="trawlers")

# %% [markdown]
# The profit turns into a loss, but the effort is just the same. That is an assumption of the model,
# and you should know it: by default a fleet fishes until a quota stops it, whether or not that
# pays. The next two sections loosen the model.
#
# ## Prices that follow landings
#
# When less fish is landed, it usually fetches more. An `ElasticPrice` of elasticity 0.5 raises the
# price by about 5% when landings fall by 10%. It works age by age, from a base price and the
# landings at which that price holds. We take both as means of the last three years.

# %%
prices = {}
for name, metier in study.fleets["trawlers"].fleet.metiers.items():
    sold = metier.catches["megrim"].window(2015, 2017)
    price = flpy.ElasticPrice(
        base_price=sold.price.mean("year"),
        base_landings=(sold.landings_n * sold.landings_wt).mean("year"),
        elasticity=0.5,
        total=False,  # The price follows the métier's own landings.
    )
    prices[name] = {"megrim": price}

# %% [markdown]
# To see why this matters, imagine that megrim is to be rebuilt by halving its target F.

# %%
cut = study.with_stocks("megrim", points=flpy.ReferencePoints(fmsy=0.13, blim=28e3, btrigger=39e3))
cases = {"fixed prices": cut, "elastic prices": cut.with_fleets("trawlers", prices=prices)}
market = flpy.Experiment(cases).run(100)
flpy.plot_series(market, "revenue", fleets="trawlers")

# %% [markdown]
# Revenue drops in 2019, when the cut begins. Higher prices make up only a part of it, because
# megrim chokes the trawlers, and so they lose hake and anglerfish too.
#
# ## A fleet that shrinks
#
# Owners do not bear losses for ever. With `Capital`, a fleet's capacity falls when its revenue is
# below the break-even point. It rises when revenue is above that and the fleet is fully used.
# Vessels leave with the capacity, and take their fixed costs with them.
#
# The example counts the trawlers as one vessel, so we first spread their fixed costs over 120
# vessels that can each fish 250 days a year.

# %%
trawlers = study.fleets["trawlers"].fleet
vessels = study.with_fleets(
    "trawlers",
    fleet=trawlers.replace(capacity=120 * 250, fcost=trawlers.fcost / 120),
    costs=flpy.Costs(vessels=120, fuel_cost={2018: 0, 2021: 1500}),
)
capital = flpy.Capital(invest_share=0.3, max_decrease=0.1, max_increase=0.05, max_days=250)
cases = {"all stay": vessels, "some leave": vessels.with_fleets("trawlers", capital=capital)}
fleet = flpy.Experiment(cases).run(100)
flpy.plot_series(fleet, "vessels", "effort", "profit", fleets="trawlers")

# %% [markdown]
# Once fuel is dear, vessels leave year by year. The loss shrinks with the fleet, and in the end it
# is capacity, and no longer a quota, that limits the effort.
#
# [The yearly loop](../docs/explanation/model.md#money) gives the equations. [How fleets
# behave](../docs/explanation/fleets.md) has fleets that choose their effort to make the most
# profit.
