"""This package turns the equation as stated into the input of the recurrences.

`source` reads the user's input into an `Equation`. A `Request` adds what is to be computed, and
prepares a `Prepared`: the lowest order, worked out exactly, and a job that computes the higher ones.
"""
