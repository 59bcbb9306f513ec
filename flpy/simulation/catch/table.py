"""The catch models, by the names that `StockModel.catch_model` takes."""

from flpy.simulation.catch.baranov import Baranov
from flpy.simulation.catch.base import CatchModel
from flpy.simulation.catch.cobb_douglas import CobbDouglas

CATCH_MODELS: dict[str, CatchModel] = {"cobb_douglas": CobbDouglas(), "baranov": Baranov()}
