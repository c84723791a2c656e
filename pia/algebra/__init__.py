"""The arithmetic that the recurrences run on.

`protocol` says what a backend must provide, and `registry` finds the backends. `fractions` builds
an exact backend on any library of polynomials, and `series` one for values on Taylor series of
balls (numbers with a proven error bound). `integration` finds antiderivatives.

An exact element is a rational function of the generators of a `Field`: symbols for x, the
parameters, and the functions, roots and integrals that occur. An algebraic generator, such as √x,
obeys a polynomial equation, which is called its relation.
"""
