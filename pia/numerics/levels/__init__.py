"""Bound states: the E at which u'' + R(x, E) u = 0 has a solution that fits at both ends.

At a trial energy `well` says where the solutions start, and `ends` how. `sides` carries them inward
and `matching` joins them, which gives an angle that passes through 0 at level n. `branch` finds the
range of energies in which that angle rises, `guess` says where to begin, `root` closes in on its
zero, and `spectrum` puts these together. `mirror` halves a symmetric problem.
"""
