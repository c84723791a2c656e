"""The phases w_2n = ∫Q Y_2n dx, reduced to a closed form and a few integrals.

Y_2n is the correction of order 2n in q = Q Σ Y_2n. With a tortoise coordinate F, the integrals are
over dx/F. `running` has the entry points; `integration` builds formulas, and `values` numbers. Both
use `reduction`, which has two methods. If `chart` finds a variable in which the equation is
rational, `surface` and `hermite` apply Hermite's reduction. If not, `parts` integrates by parts.
`elementary` writes what it can of the remaining integrals as logarithms and arctangents.
"""
