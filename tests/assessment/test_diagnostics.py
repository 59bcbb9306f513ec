import attrs
import pytest

import flpy

STOCK, INDICES = flpy.example_assessment()


@attrs.frozen
class Biased:
    """Numbers are 10% too high for each year that is missing. It fails if it ends in `fails`."""

    fails: int = 0

    def fit(self, stock, indices, start=None):
        last = stock.years[-1]
        assert all(index.years[-1] == last for index in indices.values())
        if last == self.fails:
            raise flpy.ConvergenceError("q is not determined")
        return flpy.VpaFit(stock.replace(stock_n=stock.stock_n * (1 + 0.1 * (2020 - last))))


def test_rho_is_the_mean_error_of_five_peels():
    rho = flpy.retrospective(Biased(), STOCK, INDICES).mohns_rho()
    assert rho.to_dict() == pytest.approx({"ssb": 0.3, "fbar": 0, "rec": 0.3})


def test_a_peel_that_fails_is_named_and_left_out():
    with pytest.warns(flpy.ResultWarning, match="peel 2 is left out: q is not"):
        runs = flpy.retrospective(Biased(fails=2018), STOCK, INDICES, peels=4)
    assert list(runs.failed) == [2]
    assert runs.mohns_rho()["ssb"] == pytest.approx((0.1 + 0.3 + 0.4) / 3)


def test_leave_one_out_fits_the_other_indices():
    runs = flpy.xsa(STOCK, INDICES).leave_one_out()
    assert runs.without["spring"].stock == flpy.xsa(STOCK, INDICES["autumn"]).stock
    with pytest.raises(flpy.FlpyError, match="two or more indices"):
        runs.without["spring"].leave_one_out()


def test_too_many_peels_are_refused():
    with pytest.raises(flpy.FlpyError, match=r"peel 3[01]: the stock has only 30 years"):
        flpy.retrospective(Biased(), STOCK, INDICES, peels=31)
