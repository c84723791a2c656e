"""This module records the results that are derived from the corrections Y_m by a further series.

They are the W_2n of `--series inverse`, the A_m of `--series amplitude`, and the phases of a set.
The last two need an anchor, from which the phases are found by quadrature.
"""

from collections.abc import Mapping

from pia.algebra.protocol import Algebra
from pia.doubles.expressions import Expressions
from pia.doubles.graph import Node
from pia.formulas.engine import Run
from pia.formulas.inverse import GeneralInverse, Inverse
from pia.formulas.phases.amplitude import Amplitude
from pia.formulas.phases.integration import starts_at_turning_point
from pia.formulas.phases.sets import SetIntegration
from pia.problem.request import numbered
from pia.recurrences.amplitude import amplitudes
from pia.recurrences.series import reciprocal


def derived(
    run: Run, record: Expressions, A: Algebra[Node], known: Mapping[str, Node]
) -> dict[str, Node]:
    """Return the derived results of a run by name, given its recorded corrections in `known`."""
    request, field = run.request, record.field
    Y = {m: known[f"Y{m}"] for m in range(1, request.order + 1) if f"Y{m}" in known}
    if isinstance(request, Inverse | GeneralInverse):
        return {f"W{m}": W for m, W in zip(Y, reciprocal(A, Y.values()), strict=True)}
    if isinstance(request, SetIntegration) and "Q" in known:
        return {
            f"w{m}": A.integrate(A.multiply(known["Q"], f))
            for m, f in {0: A.number(1), **Y}.items()
        }
    if isinstance(request, Amplitude) and field.anchor is not None:
        if starts_at_turning_point(field, request.equation.replaced(field.piece.forms)):
            return {}
        Q = record.formula(run.formulas["Q"])
        w = [A.integrate(A.multiply(Q, f)) for f in Y.values()]
        return dict(numbered("A", amplitudes(A, list(Y.values()), w, record.graph.i)))
    return {}
