"""What Fortran, C and Python share.

A sheet becomes a graph of operations (`program`, `horner`, `graph`), and a `language.Language`
writes the graph out. The routines that the written code calls are in `runtime/`.
"""
