"""The test behind --check for a block: put S and K into the system, and expand the residual in λ.

With ψ = S φ and i λ φ' = K φ, the system i λ ψ' = (H + λ H1) ψ leaves the residual

    i λ S' + S K − (H + λ H1) S.

It is expanded in ball arithmetic, at an arbitrary point, from Taylor series of the results and from
H as the user wrote it. No recurrence and no backend's derivative takes part.
"""

from collections.abc import Iterator, Mapping

from flint import acb, acb_mat, arb

from pia.balls.series import Series, coefficient
from pia.balls.taylor import Taylor
from pia.formulas.check import BEYOND, Check, Jets, is_nonzero
from pia.problem.adiabatic import Adiabatic, matrices, name
from pia.symbolic.functions import internal

Terms = list[acb_mat]
"""These are the coefficients of a power series in λ, whose terms are matrices."""


def first_order(request: Adiabatic, size: int, jets: Jets, at: Taylor) -> Check:
    """Return the verdict at one point, for a block of `size` eigenvectors."""
    results, rows, order = jets(at), request.equation.R.rows, request.order
    H = [
        acb_mat([[at.value(internal(entry)) for entry in row] for row in M])
        for M in matrices(request.equation)
    ]
    K = _terms(results, "K", size, size, order)
    S, dS = (_terms(results, "S", rows, size, order, k) for k in (0, 1))
    i_lambda = [acb_mat(rows, rows), acb_mat(rows, rows, _unit(rows)) * acb(0, 1)]
    residual = [
        _product(i_lambda, dS, m) + _product(S, K, m) - _product(H, S, m)
        for m in range(order + BEYOND + 2)
    ]
    scale = arb(1) + sum(abs(z) for M in (*H, *K, *S, *dS) for z in M.entries())
    found = next((m for m, M in enumerate(residual) if _is_nonzero(M, scale)), None)
    is_real = at.value(at.x).imag.is_zero()
    identities = _unitarity(K, S) if request.unitary and is_real else ()
    faults = [label for label, M in identities if _is_nonzero(M, scale)]
    return Check(found, order + 1, tuple(dict.fromkeys(faults)))


def _unitarity(K: Terms, S: Terms) -> Iterator[tuple[str, acb_mat]]:
    """Yield matrices that vanish if S†S = 1 and if S_0†S_m and K_m are hermitian, each with the
    name of the term that it tests."""
    bras, size = list(map(_adjoint, S)), K[0].nrows()
    for m, K_m in enumerate(K):
        yield f"S{m}", _product(bras, S, m) - acb_mat(size, size, _unit(size)) * int(m == 0)
        yield f"S{m}", bras[0] * S[m] - bras[m] * S[0]
        yield f"K{m}", K_m - _adjoint(K_m)


def _terms(
    results: Mapping[str, Series], letter: str, rows: int, size: int, order: int, power: int = 0
) -> Terms:
    """Return the Taylor coefficient of this power of x, of each term of K or S."""
    places = [(j, k) for j in range(rows) for k in range(size)]
    return [
        acb_mat(
            rows, size, [coefficient(results[name(letter, m, *p, size)], power) for p in places]
        )
        for m in range(order + 1)
    ]


def _product(a: Terms, b: Terms, m: int) -> acb_mat:
    """Return the coefficient of λ^m in the product of two series."""
    zero = acb_mat(a[0].nrows(), b[0].ncols())
    return sum((a_k * b[m - k] for k, a_k in enumerate(a) if 0 <= m - k < len(b)), zero)


def _unit(size: int) -> list[int]:
    return [int(j == k) for j in range(size) for k in range(size)]


def _adjoint(M: acb_mat) -> acb_mat:
    return M.conjugate().transpose()


def _is_nonzero(M: acb_mat, scale: arb) -> bool:
    return any(is_nonzero(z, scale) for z in M.entries())
