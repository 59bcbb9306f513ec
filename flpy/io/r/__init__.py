"""R's files, read and written without R.

`decode` and `encode` turn R's serialisation into a neutral `tree` and back; `from_tree` and
`to_tree` map that tree to Python values and flpy's classes. Nothing in a file is ever evaluated.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
