"""The economic summaries, by hand and against FLBEIA's."""

import pandas as pd
import pytest
from pytest import approx

import flpy
from tests.simulation.toy import catch, fleet, stock, study

KEEP = ("fleets", "accounts", "metiers")
FLEETS = {
    **{"fcosts": "fixed_costs", "vcosts": "variable_costs", "grossValue": "revenue"},
    **{"nVessels": "vessels", "discRat": "discard_rate", "grossSurplus": "gross_surplus"},
    **{"gva": "gross_value_added", "fep": "full_equity_profit", "netProfit": "net_profit"},
    **{"cr_ber": "revenue_to_break_even", "quotaUpt": "quota_uptake"},
}
METIERS = {"effshare": "effort_share", "vcost": "effort_costs", "grossValue": "revenue"}


def one_year(keep=KEEP):
    """70 t fetch 140, with 20 for effort, 35 for the crew, 10 for the vessels and 7 in wages."""
    costs = flpy.Costs(vessels=2, salaries=7, depreciation=4, capital_cost=100)
    slots = {"fcost": 5, "crewshare": 0.25}
    boat = fleet({"cod": catch(price=2)}, vcost=2, slots=slots, costs=costs)
    return flpy.run(study({"cod": stock(tac=70)}, {"boat": boat}), keep=keep)


def test_a_vessels_accounts():
    found = flpy.fleet_accounts(one_year(), interest=0.1, per_vessel=True).squeeze()
    assert found.gross_value_added == approx((68 + 42) / 2)
    assert found.net_profit == approx((68 - 8 - 20) / 2)
    assert found.price == approx(2)


def test_profit_is_discounted_and_held_against_limits():
    results = one_year()
    assert flpy.net_present_value(results, rate=0.1, base_year=2018).item() == approx(68 / 1.21)
    risks = flpy.risks_below(results, bpa={"cod": 601}, profit=69).squeeze()
    assert (risks.blim, risks.bpa, risks.profit) == (0, 1, 1)


def test_a_missing_detail_is_named():
    with pytest.raises(flpy.FlpyError, match=r"keep=.*accounts"):
        flpy.fleet_accounts(one_year("fleets"))


@pytest.mark.filterwarnings("ignore::flpy.FlpyWarning")
@pytest.mark.parametrize("case", ["capital", "2", "3_trend", "by_age"])
def test_flbeias_summaries_match(shared, case):
    folder = shared / "reference/flbeia/more"
    files = folder / "iberian_tight/data.RData", folder / f"money_price_{case}.RData"
    results = flpy.run(flpy.read_flbeia(*files), keep=KEEP).isel(iter=[0])
    fleets, metiers = flpy.fleet_accounts(results), flpy.metier_accounts(results)
    rows = pd.read_csv(folder / f"money_price_{case}.extra.csv")
    for row in rows[rows.indicator != "fltSum.taxes"].itertuples():
        summary, _, name = row.indicator.partition(".")
        if summary == "fltSum":
            found = fleets[FLEETS.get(name, name)].sel(fleet=row.fleet, year=row.year)
        elif summary == "mtSum":
            metier = f"{row.fleet}/{row.metier}"
            found = metiers[METIERS.get(name, name)].sel(metier=metier, year=row.year)
        else:
            found = flpy.net_present_value(results).sel(fleet=row.fleet)
        assert found.item() == approx(row.value, rel=1e-8), row
