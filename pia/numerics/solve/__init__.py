"""The initial-value problem, from all 2N phase-integral waves.

panels cuts the interval by the smoothness of R, whatever the frequency. terms runs the recurrences
at the nodes, waves sums and integrates them, bound turns their residual into a bound on the error,
and orders chooses where to stop. solution is what the user holds.
"""
