from .container import is_r_file as is_r_file
from .files import read_r as read_r
from .files import stored_arrays as stored_arrays
from .files import write_r as write_r
from .values import RCode as RCode
from .values import RObject as RObject
