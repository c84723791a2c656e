"""Carrying solutions of u'' + R u = 0 along a path, real or complex.

The path is cut into cells. On a cell of many wavelengths, away from turning points, the
phase-integral series converges to rounding; elsewhere the cells are short, and the equation is
solved directly. The bad stretches are only a few wavelengths long, so the cost does not grow with
the frequency, and the accuracy has no floor.

`cutting` divides the path into `cells`, `direct` and `waves` give the `basis` of solutions on a
cell, `sweep` joins the cells and bounds the error, and `precise` does the same in balls.
"""
