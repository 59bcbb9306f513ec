"""Tables as people save them: CSV and its relatives, and xlsx."""

from flpy.io.tables.reading import read_table
from flpy.io.tables.writing import write_table

__all__ = ["read_table", "write_table"]
