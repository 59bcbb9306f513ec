"""flpy's objects in netCDF files."""
