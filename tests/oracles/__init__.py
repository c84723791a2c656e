"""Solvers and formulas that share no code with pia, for the tests to compare it with."""
