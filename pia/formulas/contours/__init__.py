"""Integrals of f/Q along paths in the complex plane, with every step proven by enclosures."""
