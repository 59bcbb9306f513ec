"""The back end of `.plot()`: importing it registers every plot of this package."""

import importlib
import pkgutil

from flpy.report import plots

for _module in pkgutil.walk_packages(plots.__path__, f"{plots.__name__}."):
    importlib.import_module(_module.name)
