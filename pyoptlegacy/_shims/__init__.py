"""The compiled layer: the callback bridge, and a thin module for each Fortran core."""
