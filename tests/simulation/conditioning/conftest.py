import numpy as np
import pytest

import flpy
from tests.simulation.conditioning.by_hand import at_age, rows


@pytest.fixture
def cod():
    """Each year 360 t are landed and 10 t discarded. Half of the fish live to mid-year."""
    stock = flpy.FLStock(
        name="cod",
        stock_n=at_age([1000, 800], "1000"),
        stock_wt=at_age([1, 3], "kg"),
        landings_n=at_age([60, 100], "1000"),
        landings_wt=at_age([1, 3], "kg"),
        discards_n=at_age([20, 0], "1000"),
        discards_wt=at_age([0.5, 0], "kg"),
        harvest=at_age([0.2, 0.3], "f"),
        m=2 * np.log(2),
        mat=1,
        m_spwn=0,
        harvest_spwn=0,
        plusgroup=2,
        fbar_range=(1, 2),
    )
    return stock.update_catch()


@pytest.fixture
def catch():
    return rows(
        "fleet,metier,stock,landings,discards",
        ("trawl", "deep", "cod", 180, 10),
        ("trawl", "shallow", "cod", 90, 0),
        ("lines", "hooks", "cod", 1.8, 0),
    )


@pytest.fixture
def effort():
    each = [("trawl", "deep", 30), ("trawl", "shallow", 10), ("lines", "hooks", 5)]
    return rows("fleet,metier,effort", *each)
