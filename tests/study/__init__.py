"""Seeded problems for levels, transmission and solve, with answers that owe nothing to pia.

`python -m tests.study` runs them all; tests/numerics/test_study.py runs a few of each family.
"""
