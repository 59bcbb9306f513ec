"""Advice for stocks with no age-based assessment.

Each method is a frozen class of settings. Its `advise` takes one checked table and explains each
step. The arithmetic below it takes bare arrays, with any leading axes for iterations.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
