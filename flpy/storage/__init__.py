"""Our netCDF files of results and fits."""
