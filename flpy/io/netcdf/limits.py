"""Refusing a small file that declares huge arrays, before any of them is read."""

from typing import TYPE_CHECKING

from flpy.checks.errors import FlpyError
from flpy.checks.memory import check_memory

if TYPE_CHECKING:
    import h5py

#: Bytes that a file's arrays may unpack to beyond its own size, unless the caller allows more.
MAX_SIZE = 2**30
#: How much larger than its file an array may be. zlib packs by at most 1032 to 1.
MAX_PACKING = 1100
#: The length of any dimension of results. xarray reads all labels when it opens a file.
MAX_LABELS = 10_000_000


class Budget:
    """Counts the arrays that are read whole."""

    def __init__(self, file: "h5py.File", max_size: float) -> None:
        self._size, self._max_size, self._used = file.id.get_filesize(), max_size, 0

    def charge(self, variable: "h5py.Dataset") -> None:
        _check_packing(variable, self._size)
        self._used += variable.nbytes
        if self._used > self._size + self._max_size:
            raise FlpyError(
                f"it would unpack to more than the limit of {self._max_size / 2**30:.3g} GiB. "
                "If it is not damaged, allow more with read_netcdf(path, max_size=BYTES)"
            )
        check_memory(self._used, "its arrays")


def check_declared(file: "h5py.File") -> None:
    """Test the sizes of results, whose values are read only as they are used."""
    for name, variable in file.items():
        if not hasattr(variable, "shape"):  # A group that another program added.
            continue
        if (longest := max(variable.shape or (), default=0)) > MAX_LABELS:
            raise FlpyError(
                f"{name} has a dimension of {longest:,}, and the limit is {MAX_LABELS:,}"
            )
        _check_packing(variable, file.id.get_filesize())


def _check_packing(variable: "h5py.Dataset", file_size: int) -> None:
    if variable.nbytes > file_size * (MAX_PACKING if variable.compression else 1):
        raise FlpyError(
            f"it is damaged: {variable.name} declares {variable.nbytes:,} bytes, which is too "
            f"large for a file of {file_size:,}"
        )
