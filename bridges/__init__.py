"""A live R, through rpy2: send objects, call functions, and get flpy's objects back.

Values cross as the same bytes that R's files hold. Install with the extra `r`.
"""

from .automatic import converter, converting, load_ipython_extension
from .session import RError, RWarning, call, evaluate, from_r, to_r
from .steps import RAssessment, RJointRule, RRule

__all__ = [
    "RAssessment",
    "RError",
    "RJointRule",
    "RRule",
    "RWarning",
    "call",
    "converter",
    "converting",
    "evaluate",
    "from_r",
    "load_ipython_extension",
    "to_r",
]
