"""What the exports to Fortran, C and Python share.

`pia.doubles` turns the results into a program, and a `language.Language` writes that out: each
result as a function that holds its short formula, and then one table of operations for all.
`runtime/` has the C and the Fortran that carry the table out, and `compiled` fills in their blanks.
"""
