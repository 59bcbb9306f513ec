"""What a projection gives: variables, indicators and tables."""

import lazy_loader

# So that `flpy.indicators` finds its module.
__getattr__, __dir__, __all__ = lazy_loader.attach(__name__, ["indicators"])
