"""Levels and transmission from the integral of q round two turning points.

`profile` looks at Q² on the real axis, where the true answer was found. `contour` lays a path round
the two turning points, and `proof` shows that it holds nothing else. `phase` integrates the terms
on it. `levels` and `barrier` make an energy and a probability of their sum.
"""
