from .errors import FlpyError as FlpyError
from .errors import FlpyWarning as FlpyWarning

__version__: str
