"""Integrals of f/Q along paths in the complex plane, with every step proven in ball arithmetic.

Q is a square root of the equation's Q², and f is analytic on the path. `path` integrates along a
polygon, `turning` finds turning points (zeros of Q²), and `cycles` integrates round them.
"""
