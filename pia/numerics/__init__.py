"""Numerical solutions of u'' + R(x) u = 0: wave functions, levels, transmission and modes.

`coefficient` evaluates and bounds R, and `propagation` carries solutions along a path. `domain`,
`survey` and `asymptotic_regions` decide where that path runs. `solve`, `levels`, `transmission` and
`modes` pose the physical problems, and `series` gives the truncated phase-integral series. The
method is described in docs/propagation.md.
"""
