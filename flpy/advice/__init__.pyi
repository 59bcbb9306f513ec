from .brp import FLBRP as FLBRP
from .mixture import SRMixture as SRMixture
from .points import ReferencePoints as ReferencePoints
from .sr import FLSR as FLSR
