"""The eigenvectors of H at a point, in balls, counted by rising eigenvalue.

Far out in the tail of a pulse, two eigenvalues may differ by exp(−x²) of their size, which no fixed
number of digits resolves. Jacobi's method does. It removes one pair of off-diagonal entries at a
time, and keeps what that adds to the diagonal apart from the differences H_ii − H_jj, which are
taken from the formulas.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import cmp_to_key
from itertools import combinations, permutations

import numpy as np
from flint import acb, acb_mat, acb_series, arb

from pia.balls import series
from pia.balls.precision import working
from pia.errors import InputError
from pia.numerics.arrays import Balls
from pia.numerics.coefficient.enclosure import balls, enclosure
from pia.numerics.coefficient.segment import Segment
from pia.numerics.coefficient.zeros import BITS
from pia.numerics.propagation.taylor import Stepper, bits_for

SHARP = arb(2) ** -600
"""An eigenvector may hold this much of another, which is below the most digits of a result."""
MOST_SWEEPS = 24
"""Jacobi's method doubles its digits with each sweep, and is given up after this many."""
QUIET_ROUNDS = 4
"""The superadiabatic series is summed until this many corrections in a row are negligible. Some
vanish by symmetry, and the first always does."""


def eigenvectors(segment: Segment, t: float, place: str) -> Balls:
    """Return the eigenvectors of H at the point t, as columns of unit length.

    They are sorted by the real parts of their eigenvalues, and then by the imaginary parts. `place`
    names the point in messages.
    """
    with working(BITS):
        (H,) = segment.matrices(np.array([t]), 0)
        if not all(entry.is_finite() for entry in H.flat):
            raise InputError(f"H has no value at {place}, and so no eigenvectors; move that end")
        if (found := _isolated(H) or _by_jacobi(H, _differences(segment, t))) is None:
            raise InputError(
                f"two eigenvalues of H are equal at {place}, so its eigenvectors are not defined"
                " there; move that end, or give --psi0 in place of --transitions"
            )
        gaps, vectors = found

        def compared(i: int, j: int) -> int:
            gap = gaps[i, j].imag if gaps[i, j].real.contains(0) else gaps[i, j].real
            return 1 if gap > 0 else -1

        return normalised(vectors[:, sorted(range(len(H)), key=cmp_to_key(compared))])


def superadiabatic(segment: Segment, t: float, length: float, digits: int) -> Balls | None:
    """Return the solutions of i ψ' = H ψ that follow the eigenvectors of a hermitian H, at t.

    They are unit columns, right to these digits, or None if their series does not reach that. H
    must vary little over this `length` in t. In the eigenvectors at t, H becomes a Taylor series G,
    and the columns of S = 1 + Z are corrected until G S − i S' = S K with a diagonal K.
    """
    V, stepper = eigenvectors(segment, t, segment.name(t)), Stepper(digits, 0.0, 1.0)
    with working(bits_for(digits), length=stepper.length):
        half, N = segment.scale * length, len(V)
        terms = stepper.expanded(segment, arb(t), half, stepper.length) / half
        terms = inverse(V) @ np.moveaxis(terms, -1, 0) @ V
        G, S = np.empty((N, N), object), np.empty((N, N), object)
        for i, j in np.ndindex(N, N):
            G[i, j] = acb_series(terms[:, i, j].tolist(), prec=stepper.length)
            S[i, j] = acb_series([int(i == j)], prec=stepper.length)
        pairs, quiet = list(permutations(range(N), 2)), 0
        resolvent = {(i, j): series.inverse(G[i, i] - G[j, j]) for i, j in pairs}
        for _ in range(stepper.length - 1):  # each derivative uses up one term
            GS, quiet = G @ S, quiet + 1
            for i, j in pairs:
                rest = GS[i, j] - 1j * series.derivative(S[i, j]) - S[i, j] * GS[j, j]
                S[i, j] -= (step := rest * resolvent[i, j])
                quiet *= bool(abs(step[0].mid()) < stepper.tolerance)
            if quiet == QUIET_ROUNDS:
                return normalised(V @ np.array([[entry[0] for entry in row] for row in S]))
    return None


def normalised(vectors: Balls) -> Balls:
    """Return the columns with unit length, at the working precision."""
    middle: Callable[[Balls], Balls] = np.frompyfunc(acb.mid, 1, 1)
    vectors = middle(vectors)
    return middle(vectors / [(column @ column.conj()).real.sqrt() for column in vectors.T])


def inverse(vectors: Balls) -> Balls:
    """Return the left eigenvectors as rows, given the right ones, at the working precision."""
    return np.array(acb_mat(vectors.tolist()).inv().mid().tolist())


def _isolated(H: Balls) -> tuple[Balls, Balls] | None:
    """Return the differences of the eigenvalues, and the eigenvectors, if FLINT can prove them."""
    with suppress(ValueError):
        values, vectors = acb_mat(H.tolist()).eig(right=True)
        if all(entry.rad() < SHARP for entry in vectors.entries()):
            return np.subtract.outer(balls(values), balls(values)), np.array(vectors.tolist())
    return None


def _differences(segment: Segment, t: float) -> Balls:
    """Return the matrix of H_ii − H_jj at the point t, without the terms that the two share."""
    piece, x = segment.piece, segment.origin + segment.scale * balls(t)
    diagonal = piece.entries[: -1 : piece.size + 1]
    return np.array(
        [[enclosure(a - b, piece.x, piece.unknown)(x, None)[0] for b in diagonal] for a in diagonal]
    )


def _by_jacobi(H: Balls, differences: Balls) -> tuple[Balls, Balls] | None:
    """Return what `_isolated` does, or None if two eigenvalues cannot be told apart."""
    N = len(H)
    H, vectors, shifts = H.copy(), balls(np.eye(N, dtype=int)), balls([0] * N)
    quiet = 0
    for _ in range(MOST_SWEEPS):
        quiet += 1
        for p, q in combinations(range(N), 2):
            b, c, half_gap = H[p, q], H[q, p], (differences[p, q] + shifts[p] - shifts[q]) / 2
            if not abs(b) + abs(c) < SHARP * abs(half_gap):
                quiet = 0
            # Even a minute turn is made, since its shifts may be all that parts two other levels.
            root = (half_gap**2 + b * c).sqrt()
            ratio = 1 / max(half_gap + root, half_gap - root, key=lambda z: abs(z).mid())
            cosine = (1 + b * c * ratio**2).rsqrt()
            if cosine.is_finite():
                turn = np.array([[1, -b * ratio], [c * ratio, 1]]) * cosine
                back = np.array([[1, b * ratio], [-c * ratio, 1]]) * cosine
                H[:, [p, q]], vectors[:, [p, q]] = H[:, [p, q]] @ turn, vectors[:, [p, q]] @ turn
                H[[p, q]] = back @ H[[p, q]]
                H[p, q] = H[q, p] = acb(0)
                shifts[[p, q]] += [b * c * ratio, -b * c * ratio]
        if quiet == 2:
            is_sharp = all(entry.rad() < SHARP for entry in vectors.ravel().tolist())
            return (differences + np.subtract.outer(shifts, shifts), vectors) if is_sharp else None
    return None
