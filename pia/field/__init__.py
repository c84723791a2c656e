"""Generators: the symbols in which every formula of a problem is a rational function.

A generator stands for x, a parameter, or a function such as exp x, cos x or √x. Once each function
is a symbol with a known derivative, the recurrences need only the arithmetic of polynomials.

`field` holds the generators, with their derivatives, conjugates and relations. `rewriting`
expresses the input in them, and `multiples` lets functions such as sin x and cos 2x share them.
`reference` decides signs and branches at a point, and `pieces` picks one analytic piece of an
equation with corners or jumps.
"""
