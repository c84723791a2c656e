"""Numerical solutions of u'' + R(x) u = 0: wave functions, levels, transmission and modes.

From the ground up:

    coefficient     cuts the axis into pieces on which R is smooth, and evaluates and bounds R.
    propagation     carries solutions along a path, in doubles or with more digits.
    ends            says how solutions start at a wall, at a singular point and at infinity.
    problem         holds what is asked: the equation, its unknown, the interval and its ends.
    solvers         holds the physics: initial values, levels, modes and transmission.
    approximation   sums the truncated phase-integral series, which --nmax N asks for.

The method is described in docs/propagation.md.
"""
