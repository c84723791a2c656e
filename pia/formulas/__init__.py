"""The exact run of a recurrence: its formulas, their values at a point, and their check.

`engine` runs a request of `pia.problem` on a backend, `evaluation` gives values at a point, and
`check` puts the results into the differential equation. `phases` integrates the corrections in
closed form, and `contours` does so numerically in the complex plane. `simplification` hands
formulas to SymPy, and `centre` and `sheet` prepare them for print.

A formula is a rational function of the generators of a `Field`: symbols for x, the parameters, and
the functions, roots and integrals that occur. Values are balls: numbers with a proven error bound.
The anchor is the x from which integrals start, and the reference point is the one at which signs
and branches are chosen.
"""
