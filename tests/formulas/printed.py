"""The reader of printed formulas, under the name by which test_phase_sets.py imports it."""

from tests.oracles.printed import points, read_back, value

__all__ = ["points", "read_back", "value"]
