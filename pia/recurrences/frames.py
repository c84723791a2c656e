"""The frames in which the coupled recurrence runs.

The eigenvector that is reported is ν s0, where ν holds its length and phase. The recurrence sees
ν only through h = ν'/ν, so no square root enters it.
"""

from collections.abc import Mapping
from types import MappingProxyType

from pia.algebra.protocol import Arithmetic, T
from pia.recurrences.coupled import System
from pia.recurrences.linear import (
    Matrix,
    Vector,
    apply,
    diagonal,
    inner,
    scaled,
    shifted,
    times,
    transposed,
)


def fixed(
    A: Arithmetic[T],
    G: Matrix[T],
    a: T,
    Q2: T,
    s0: Vector[T],
    s0_bar: Vector[T],
    h: T,
    matrices: Mapping[str, Matrix[T]] = MappingProxyType({}),
) -> System[T]:
    """The frame of the equations as given: s = ν y."""
    dual = scaled(A, A.invert(inner(A, s0_bar, s0)), s0_bar)
    return System(G, a, Q2, s0, dual, diagonal(A, h, len(s0)), None, matrices)


def perpendicular(A: Arithmetic[T], s0_bar: Vector[T]) -> Vector[T]:
    """s⊥ = (−s02*, s01*)."""
    return [A.multiply(A.number(-1), s0_bar[1]), s0_bar[0]]


def moving(
    A: Arithmetic[T],
    G: Matrix[T],
    a: T,
    Q2: T,
    s0: Vector[T],
    s0_bar: Vector[T],
    h: T,
    matrices: Mapping[str, Matrix[T]],
) -> System[T]:
    """For two equations, the frame s = ν (y_1 s0 + y_2 s⊥).

    There G is triangular and y_1 = 1 to all orders, which saves a quarter of the products, and a
    rotation that G merely follows, as in Example A, drops out.
    """
    zero, one = A.number(0), A.number(1)
    s_perp = perpendicular(A, s0_bar)
    over_length2 = A.invert(inner(A, s0_bar, s0))
    to_frame = [scaled(A, over_length2, row) for row in (s0_bar, perpendicular(A, s0))]
    slopes = [[A.differentiate(c) for c in v] for v in (s0, s_perp)]
    connection = shifted(A, [apply(A, slopes, row) for row in to_frame], h)
    coupling, other = apply(A, to_frame, apply(A, G, s_perp))
    turned = {name: in_frame(A, M, [s0, s_perp], to_frame) for name, M in matrices.items()}
    first = [one, zero]
    return System([[Q2, coupling], [zero, other]], a, Q2, first, first, connection, None, turned)


def in_frame(A: Arithmetic[T], M: Matrix[T], frame: Matrix[T], to_frame: Matrix[T]) -> Matrix[T]:
    """Return M in the frame of these vectors. `to_frame` takes a vector to its components there."""
    return times(A, to_frame, times(A, M, transposed(frame)))
