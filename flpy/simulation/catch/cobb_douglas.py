"""Catch in mid-season: FLBEIA's CobbDouglasAge and CobbDouglasBio."""

from flpy.equations.compiled import Array
from flpy.equations.mortality import mid_year_survivors
from flpy.simulation.catch.base import CatchModel
from flpy.simulation.common.biology import Biology, Season


class CobbDouglas(CatchModel):
    def found(self, n: Array, biology: Biology) -> Array:
        return n * biology.half if n.shape[1] > 1 else n

    def survivors(self, season: Season) -> Array:
        return mid_year_survivors(season.n, season.caught, season.half)
