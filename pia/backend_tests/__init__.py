"""Trying a backend: whether it keeps to the protocol, and what it costs.

`checks` lists the checks behind `pia backends --check`. Their laws are in `polynomials`, `algebra`
and `series`, and whole problems in `problems`. `timing` measures one run for `pia bench`, and
`agreement` compares the formulas of a run with ball arithmetic.
"""
