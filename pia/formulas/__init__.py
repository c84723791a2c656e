"""An exact run of a recurrence: its formulas, their values at a point, and their check.

`engine` runs a request of `pia.problem` on a backend. `phases` integrates the corrections in
closed form, `contours` does so numerically in the complex plane, and `sheet` names the parts of
the formulas that are too long to spell out.
"""
