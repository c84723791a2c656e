"""The parts that the exports to Fortran, C and Python share.

`pia.doubles` turns the results into a program in double precision, and a `language.Language` writes
that program out. Each result becomes a function, which holds its formula if that is short. Where
the formula is long or would lose digits, the function takes its value from a table of operations on
Taylor series, which all the results share.

`runtime/` holds the C and Fortran routines that carry out the table. They are templates, whose
placeholders `compiled` fills in.
"""
