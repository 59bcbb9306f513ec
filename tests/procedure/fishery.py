"""A small fishery from parameters, and a way to watch what its rules see."""

import attrs

import flpy

COD = flpy.LifeHistory(
    linf=100,
    k=0.15,
    t0=-0.5,
    lw_a=1e-5,
    m=0.2,
    plus_age=8,
    maturity=flpy.Ogive(a50=3, a95=4),
    selectivity=flpy.Ogive(a50=2, a95=3),
    steepness=0.8,
    recruitment_sd=0.4,
)
RAY = flpy.Production(r=0.4, k=1000, sd=0.3)


def alone(stock, *, f=0.15, years=(13, 18), depletion=None, **steps):
    """One stock, "x", that one fleet has fished since year 1. By default its catch is kept."""
    steps = {"decide": lambda estimate: flpy.Advice(tac=estimate.catch)} | steps
    return flpy.study_from_parameters(
        {"x": stock},
        {"fleet": {"x": f}},
        flpy.Procedure(**steps),
        years=years,
        history=years[0] - 1,
        depletion=None if depletion is None else {"x": depletion},
    )


def watched(study, iters=3, **options):
    """The results with all their years, and the estimate behind each TAC by stock and year."""
    seen = {name: {} for name in study.stocks}

    def note(tac, estimate):
        seen[estimate.name][estimate.year + 1] = estimate
        return tac

    study = attrs.evolve(study.with_procedure(implement=note), spin_up=0)
    return flpy.run(study, iters, block_size=iters, **options), seen


def last_seen(study, iters=3, **options):
    results, seen = watched(study, iters, **options)
    return results.isel(stock=0), seen["x"][study.years[1]]
