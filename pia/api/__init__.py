"""This package holds the public functions, the checks of their arguments, and their results."""
