"""Integrals of Q·f along paths in the complex plane, with every step proven by enclosures."""
