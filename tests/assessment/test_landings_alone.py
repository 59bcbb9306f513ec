import numpy as np
import pytest

import flpy


@pytest.mark.parametrize("model", [flpy.xsa, flpy.sam])
def test_a_stock_of_landings_alone_is_told_how_to_get_its_catch(model):
    stock, indices = flpy.example_assessment()
    landed = stock.replace(landings_n=stock.catch_n, catch_n=np.nan, discards_n=np.nan)
    with pytest.raises(flpy.FlpyError, match=r"stock.replace\(discards_n=0\).update_catch\(\)"):
        model(landed, indices)
    mended = landed.replace(discards_n=0).update_catch()
    np.testing.assert_array_equal(mended.catch_n.values, stock.catch_n.values)
