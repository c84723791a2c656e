"""Quasinormal modes: the complex w at which waves only leave, with time as exp(−iwt).

`series` finds and numbers them about the peak. `line` lays out the real axis; `frobenius` and `ray`
give the outgoing solutions at its ends; `matching` carries those inward and solves for w.
`overtones` holds the two against each other, and `following` traces a mode as a parameter changes.

Every parameter of the equation but the unknown must have a value.
"""
