"""The symbolic objects that every layer of pia shares.

`formula` holds exact results, which are written in the symbols that `generator` describes.
`functions` and `tabulated` add functions that SymPy lacks, `known` lists the analytic functions
that pia can evaluate and export, and `piece` describes where an equation with corners is analytic.
"""
