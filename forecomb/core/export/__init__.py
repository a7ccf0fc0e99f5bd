"""Tables and NetCDF out."""
