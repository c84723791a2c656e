"""The solution of an initial-value problem along the real axis, with a bound on its error.

The path is cut into cells, and the state (u, u') of the N equations, which has 2N components, is
carried from each edge of a cell to the next by a transfer matrix. The state at any other x follows
from that at the start of its cell.

With a damping P, as in u'' + P u' + R u = 0, it is the solution of the normal form that is carried,
and u is exp(−∫P/2 dx) times that.

    start       lays out the path, and gives the state at its beginning.
    propagated  holds the solution in doubles, for evaluation at many points.
    precise     holds it in balls, for more digits.
"""

from pia.numerics.solvers.initial.start import path_between

__all__ = ["path_between"]
