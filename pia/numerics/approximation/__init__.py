"""The truncated series: the phase-integral approximation at a fixed order or at its best one.

The equation is u'' + R u = 0. With an auxiliary function a (`aux`), the base function Q has
Q² = R − a, and the truncated series is q = Q (1 + Y_2 + ... + Y_2N), where N is the order `nmax`
and the Y_2n are the corrections of `pia.recurrences`.

`cycles` gets energy levels and transmission from the integral of q round two turning points.
`initial` solves an initial-value problem, also for a set of equations, as a sum of waves. `smooth`
finds the analytic piece of the equation that both need.
"""
