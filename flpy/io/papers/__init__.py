"""Numbers that flpy's papers printed, and their comparison with what flpy computes."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
