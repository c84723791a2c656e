"""The parts of the LaTeX format: names, and mathematics that can be broken over lines."""
