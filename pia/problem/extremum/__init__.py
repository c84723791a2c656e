"""This package prepares the series of the energy E about a well's bottom or a barrier's top.

`potential` finds the potential V(x) of the equation, `place` chooses an extremum of V numerically,
`position` seeks a closed form for its position, and `request` expands the equation about it.
"""
