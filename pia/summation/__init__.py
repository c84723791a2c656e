"""The sum at λ = 1 of a series Σ c_k λ^k that may diverge, from its first terms, with an error.

`methods` has the three sums, and `series` finds the pattern in which the terms vanish. `pade` has
the approximants, which the modes use too. `borel` makes the Borel sum from `transform`, which
uses `singularities` (where the transform is singular), `conformal` (the map of the cut plane on to
a disc) and `laplace` (the integral along a ray). `estimates` judges the error of an approximant.

Numbers are FLINT's, at the working precision. Only their midpoints count: the errors here are
estimates, and no bounds.
"""
