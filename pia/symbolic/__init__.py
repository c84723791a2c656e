"""What every layer shares: exact formulas, and the functions that SymPy lacks."""
