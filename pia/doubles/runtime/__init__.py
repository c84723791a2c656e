"""These routines carry out a table of operations on NumPy arrays.

pia runs them itself, and copies their text into exported Python. So they import nothing but NumPy,
SciPy and one another, and use nothing that NumPy 1 lacks. `pia.output.code.runtime` has the same
routines in C and in Fortran.
"""
