"""Formulas as series about a point of x, which may be a turning point, a pole or infinity.

Let t be the distance from the point, or 1/|x| about infinity. A formula becomes Σ c_p t^p, where
the exponents p are rational and each c_p is a constant or a rational function of log t.

`running` has the entry point. `origin` describes the point, and `expander` builds the series of a
formula from those of its functions. `constants` takes the roots and logarithms of their leading
coefficients, which is where a branch is chosen. `confirmation` then compares each series with its
formula, in ball arithmetic.
"""
