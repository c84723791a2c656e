"""The probabilities of transition between the eigenvectors of H at the two ends of a path.

Let U be the evolution operator of i ψ' = H ψ from one end to the other. Let v_i be the unit
eigenvector i at the start, and w_f the left eigenvector f at the end, so that w_f ψ is the
amplitude of the unit eigenvector f in ψ. Then

    P_fi = |w_f U v_i|².

U is the product of the transfer matrices T of the intervals, called cells, into which the path is
cut. An error δT in one of them changes w_f U v_i by y δT ψ, where the column ψ is v_i carried
forward to that cell, and the row y is w_f carried back to it. An error in the phase of a level
changes P only if another level contributes too. So P keeps its digits at any frequency after a
single crossing, but not where two paths interfere.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import sympy as sp

from pia.balls.precision import working
from pia.errors import ComputationError
from pia.numerics.arrays import MP, Doubles, Floats, Real
from pia.numerics.coefficient.path import Path
from pia.numerics.ends.adiabatic import Frame, frame
from pia.numerics.ends.eigenstates import inverse
from pia.numerics.propagation import first_order
from pia.numerics.propagation.adiabatic import FAINTEST, ROUNDING, States
from pia.numerics.propagation.cells import Cells
from pia.numerics.propagation.precision import Precision
from pia.numerics.propagation.trajectory import Trajectory
from pia.symbolic.tabulated import Tabulated

MARGIN = 2.0
"""The bound is of first order in the errors of the cells, and is multiplied by this to cover the
higher orders."""
LARGEST_EXPONENT = 1e15
"""An amplitude may be at most exp of this, beyond which a double does not hold its first digit."""


def transitions(path: Path, precision: Precision) -> list[tuple[Real, Real]]:
    """Return each probability and its absolute error, with the initial state running fastest."""
    first = frame(path[0].segment, path[0].start, 1, precision)
    last = frame(path[-1].segment, path[-1].end, -1, precision)
    path = [path[0]._replace(start=first.t), *path[1:]]
    path[-1] = path[-1]._replace(end=last.t)
    cells = first_order.cut(path, precision)
    solutions = [first_order.carried(cells, state, precision) for state in first.vectors.T]
    if not all(each.logs[0, -1] < LARGEST_EXPONENT for each in solutions):
        raise ComputationError("the state grows beyond any number; shorten the interval")
    with working(precision.bits):
        rows = inverse(last.vectors)
        sizes = [abs(rows @ each.last_frame[:, 0] * each.last_length) for each in solutions]
        amplitudes = [[MP.mpf(size.mid()) for size in column] for column in sizes]
    logs = _log_errors(cells, solutions, rows.astype(complex), first, last, precision.error_scale)
    found = []
    for row, errors in zip(zip(*amplitudes, strict=True), logs.tolist(), strict=True):
        offs = (MARGIN * MP.exp(log) for log in errors)
        found += [(a**2, off * (2 * a + off)) for a, off in zip(row, offs, strict=True)]
    return found


def common_energy(H: sp.ImmutableMatrix, x: sp.Symbol) -> sp.Expr:
    """Return the real terms that all diagonal entries of H have, such as a rest energy.

    They turn the phase of all states alike, and so change no probability. But if they are left in
    H, their rounding hides the differences of the levels.
    """
    diagonal: list[dict[sp.Expr, sp.Expr]] = [{} for _ in range(H.rows)]
    for terms, entry in zip(diagonal, H.diagonal(), strict=True):
        for term in sp.Add.make_args(sp.expand_mul(entry, deep=False)):
            factor, function = term.as_independent(x, as_Add=False)
            terms[function] = terms.get(function, 0) + sp.re(factor)
    common = sp.S.Zero
    for function in diagonal[0]:
        factors = [terms.get(function, sp.S.Zero) for terms in diagonal]
        is_real = all(part.is_real for part in function.atoms(sp.Expr) if part.is_number)
        if is_real and not function.has(Tabulated) and len(set(map(sp.sign, factors))) == 1:
            common += min(factors, key=abs) * function
    return common


def _log_errors(
    cells: Cells,
    solutions: Sequence[Trajectory],
    rows: Doubles,
    first: Frame,
    last: Frame,
    scale: float,
) -> Floats:
    """Return the logarithm of a bound on the error of each |w_f U v_i|, with the axes (f, i).

    `rows` are the w_f, and `scale` takes the error of a step in doubles to that in the arithmetic
    in use. Logarithms keep the growth and decay under a non-hermitian H within range.
    """
    psi = np.stack([each.states[0, :, :, 0] for each in solutions], axis=-1)
    psi_log = np.stack([each.logs[0] for each in solutions], axis=-1)
    (transfer, growth), y, y_log = cells.transfer, np.empty_like(psi), np.zeros_like(psi_log)
    y[-1] = rows
    for c in reversed(range(len(cells))):
        y[c] = y[c + 1] @ transfer[c]
        lengths = np.hypot.reduce(abs(y[c]), axis=1)
        y[c], y_log[c] = y[c] / lengths[:, None], y_log[c + 1] + growth[c] + np.log(lengths)

    vectors, unit = first.vectors.astype(complex), np.eye(len(rows))
    summing = scale * ROUNDING * np.sqrt((psi_log**2).sum(axis=0))  # the logarithms are long sums
    at_end = (last.error @ abs(rows @ psi[-1]) + summing * abs(rows @ psi[-1])) + (
        scale * ROUNDING * abs(rows) @ abs(psi[-1])
    )
    # How much of another state each one holds counts by what that state would bring to the end.
    at_start = abs(y[0] @ vectors) @ (first.error * (1 - unit))
    length = first.error.diagonal() * abs(rows @ psi[-1])
    parts = [np.log(at_end + length) + psi_log[-1], np.log(at_start) + y_log[0, :, None]]
    for index, basis in cells.groups:
        assert isinstance(basis, States)
        errors = scale * _of_cells(basis, y[index + 1], psi[index])
        logs = y_log[index + 1, :, None] + growth[index, None, None] + psi_log[index, None]
        parts += list(np.log(errors) + logs)
    return np.logaddexp.reduce(parts)


def _of_cells(basis: States, y: Doubles, psi: Doubles) -> Floats:
    """Return the error that each cell adds to each |y T ψ|, with the axes (cell, f, i).

    The rows y are those after the cell, and the columns ψ those before it. Its transfer matrix T
    is taken without its largest growth.
    """
    left, exponent = np.linalg.inv(basis.start), basis.exponent.real
    gain = np.exp((exponent - exponent.max(axis=1, keepdims=True)).clip(FAINTEST))
    before, after = abs(left @ psi), abs(y @ basis.end)
    errors = after @ (basis.mixing * np.maximum(gain[:, None], gain[..., None])) @ before
    errors += ROUNDING * abs(y) @ (abs(basis.end) * gain[:, None]) @ abs(left) @ abs(psi)
    # The phase of any one block may be taken as the reference, so the best one is.
    relative = basis.phase_error[:, None] + basis.phase_error[..., None]
    relative = np.minimum(relative, 2) * ~basis.block * gain[:, None]
    dephasing = ((after * wrong[:, None]) @ before for wrong in relative.swapaxes(0, 1))
    return errors + np.minimum.reduce(list(dephasing))
