"""The coefficient R(x) of u'' + R u = 0, in the forms that the numerics need.

`axis` cuts the real axis where R is not smooth, at points that `zeros` finds. Between two of them R
is one formula, a `piece`. A `segment` is a straight line x = origin + scale·t on which one piece
holds. `nodes` evaluates R at the Gauss nodes of intervals of t, `table_errors` gives the error that
tabulated functions bring into those values, and `origin` integrates R up to a singular point.

An expression is bounded in two ways. `ranges` uses interval arithmetic in doubles on real
intervals, and `enclosure` uses complex balls (numbers that carry a proven error bound).

Off the real axis, `meromorphic` writes a function with poles as a product of analytic factors, and
`complex_zeros` finds all their zeros in a rectangle.

Throughout, R is an N×N matrix, with N = 1 for one equation. The damping is the P of u'' + P u' + R
u = 0. "The unknown", E, is the energy or frequency that is solved for.
"""
