"""The test behind --check for a block: put S and K into the system, and expand the residual in λ.

With ψ = S φ and i λ φ' = K φ, the system i λ ψ' = (H + λ H1) ψ leaves the residual

    i λ S' + S K − (H + λ H1) S.

For a multiple eigenvalue of u'' + P u' + (G/λ² + a) u = 0, put u = S φ. Then i λ u' = V φ with
V = i λ S' + S K, and the residual is

    i λ V' + V K − (G + λ² a) S + i λ P V.

Each is expanded in ball arithmetic, at an arbitrary point, from Taylor series of the results and
from the matrices as the user wrote them. No recurrence and no backend's derivative takes part.
"""

from collections.abc import Iterator, Mapping

from flint import acb, acb_mat, arb

from pia.balls.series import Series, coefficient
from pia.balls.taylor import Taylor
from pia.formulas.check import BEYOND, Check, Jets, entries, is_nonzero, series_in_x
from pia.problem.adiabatic import matrices, name
from pia.problem.request import Request
from pia.symbolic.functions import internal

Terms = list[acb_mat]
"""These are the coefficients of a power series in λ, whose terms are matrices."""


def first_order(request: Request, size: int, jets: Jets, at: Taylor) -> Check:
    """Return the verdict at one point, for a block of `size` eigenvectors."""
    results, rows, order = jets(at), request.equation.R.rows, request.order
    H = [acb_mat(entries(at, M)) for M in matrices(request.equation)]
    K = _terms(results, "K", size, size, order)
    S, dS = (_terms(results, "S", rows, size, order, k) for k in (0, 1))
    i_lambda = _i_lambda(rows)
    residual = [
        _product(i_lambda, dS, m) + _product(S, K, m) - _product(H, S, m)
        for m in range(order + BEYOND + 2)
    ]
    scale = arb(1) + sum(abs(z) for M in (*H, *K, *S, *dS) for z in M.entries())
    found = next((m for m, M in enumerate(residual) if _is_nonzero(M, scale)), None)
    is_real = at.value(at.x).imag.is_zero()
    identities = _unitarity(K, S) if request.takes_conjugates and is_real else ()
    faults = [label for label, M in identities if _is_nonzero(M, scale)]
    return Check(found, order + 1, tuple(dict.fromkeys(faults)))


def second_order(request: Request, size: int, jets: Jets, at: Taylor) -> Check:
    """Return the verdict at one point, for an eigenvalue of a set with `size` eigenvectors."""
    equation, order = request.equation, request.order
    F, rows, powers = at(internal(equation.tortoise)), equation.R.rows, range(order + BEYOND + 2)
    results = {label: series_in_x(f, F) for label, f in jets(at).items()}
    G, a, P = (acb_mat(entries(at, M)) for M in (equation.G, equation.a, equation.P))
    K, dK = (_terms(results, "K", size, size, order, k) for k in range(2))
    S, dS, half_ddS = (_terms(results, "S", rows, size, order, k) for k in range(3))
    i_lambda = _i_lambda(rows)
    V = [_product(i_lambda, dS, m) + _product(S, K, m) for m in powers]
    dV = [
        _product(i_lambda, half_ddS, m) * 2 + _product(dS, K, m) + _product(S, dK, m)
        for m in powers
    ]
    damped = [dV_m + P * V_m for dV_m, V_m in zip(dV, V, strict=True)]
    residual = [
        _product(i_lambda, damped, m) + _product(V, K, m) - _product([G, G * 0, a], S, m)
        for m in powers
    ]
    scale = arb(1) + sum(abs(z) for M in (G, *K, *S, *V, *dV) for z in M.entries())
    found = next((m for m, M in enumerate(residual) if _is_nonzero(M, scale)), None)
    Q, Q2 = results["Q"][0], results["Q2"][0]
    identities = {"Q2": Q**2 - Q2, "K0": K[0][0, 0] + Q}
    return Check(found, order + 1, tuple(n for n, z in identities.items() if is_nonzero(z, scale)))


def _unitarity(K: Terms, S: Terms) -> Iterator[tuple[str, acb_mat]]:
    """Yield matrices that vanish if S†S = 1 and if S_0†S_m and K_m are hermitian, each with the
    name of the term that it tests."""
    bras, size = list(map(_adjoint, S)), K[0].nrows()
    for m, K_m in enumerate(K):
        yield f"S{m}", _product(bras, S, m) - _unit(size) * int(m == 0)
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


def _unit(size: int) -> acb_mat:
    return acb_mat([[int(j == k) for k in range(size)] for j in range(size)])


def _i_lambda(size: int) -> Terms:
    return [acb_mat(size, size), _unit(size) * acb(0, 1)]


def _adjoint(M: acb_mat) -> acb_mat:
    return M.conjugate().transpose()


def _is_nonzero(M: acb_mat, scale: arb) -> bool:
    return any(is_nonzero(z, scale) for z in M.entries())
