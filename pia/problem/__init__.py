"""This package turns the equation as stated into the input of the recurrences.

`source` reads the user's input into an `Equation`. A `Request` adds what is to be computed, and
prepares the run: it works out the lowest order exactly, and makes a job for the higher ones.
"""
