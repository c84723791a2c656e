"""The corrections Y_m and s_m of a coupled set, in any of the four theories.

`coupled` gives the simplified theory as series in μ = λ/(iQ). The conserving theories multiply its
vector by f = 1 + Σ λ^m c_m, with log f = −½ log n − ∫W dx as in `conserving`. Last, the powers of μ
are written as powers of λ.
"""

from collections.abc import Callable, Iterable
from itertools import accumulate, islice
from typing import Any

from pia.algebra.protocol import Algebra, T
from pia.recurrences.conserving import gauge
from pia.recurrences.coupled import System, direct_phase_series, phase_series, riccati
from pia.recurrences.linear import Vector, transposed
from pia.recurrences.scalar import HALF
from pia.recurrences.series import exponential, product


def orders(
    A: Algebra[T],
    system: System[T],
    order: int,
    iQ: Callable[[], T],
    bra_sign: int | None,
    track: Callable[[Iterable[Any], int, str], Iterable[Any]],
) -> tuple[list[T], list[T], list[Vector[T]]]:
    """Return Y_m, c_m, and s_m in the system's frame, for m from 0 to the order.

    iQ is asked for last: once an exact algebra has met Q, it may write Q² in denominators as that.
    `bra_sign` is the `sign` of `conserving.gauge`, or None for a theory that conserves nothing.
    `track` shows the progress.
    """
    p, y = [A.number(1)], [system.y0]
    for p_m, y_m in track(islice(riccati(A, system), order), order, "order"):
        p.append(p_m)
        y.append(y_m)
    conserved = None if bra_sign is None else gauge(A, system, y, bra_sign)
    B = conserved.B if conserved else []
    if system.solved and not system.matrices:  # the first is so for doubles
        reduced = direct_phase_series(A, system, p, y, B)
    else:
        reduced = phase_series(A, system.Q2, [p[0], *map(A.add, p[1:], B)] if conserved else p)

    mu = _inverse_powers(A, system.Q2, iQ, order)
    Y = list(map(A.multiply, mu, reduced))
    y = [[A.multiply(power, c) for c in y_m] for power, y_m in zip(mu, y, strict=True)]
    if not conserved:
        return Y, [A.number(0)] * len(y), y
    log_f, one = [A.number(0)], A.number(1)
    for power, log_n, W in list(zip(mu, conserved.log_n, conserved.W, strict=True))[1:]:
        known, integral = A.anchor(A.multiply(power, log_n)), A.integrate(A.multiply(power, W))
        log_f.append(A.dot([(-HALF, known, one), (-1, integral, one)]))
    c = exponential(A, log_f)
    return Y, c, [[A.dot(product(c, v, m)) for v in transposed(y)] for m in range(len(y))]


def _inverse_powers(A: Algebra[T], Q2: T, iQ: Callable[[], T], order: int) -> list[T]:
    """Return (iQ)^(−m) for m from 0 to the order, with a radical in the odd ones alone."""
    step, mu = A.multiply(A.number(-1), A.invert(Q2)), A.invert(iQ())
    even = accumulate([step] * (order // 2), A.multiply, initial=A.number(1))
    return [power for e in even for power in (e, A.multiply(e, mu))][: order + 1]
