"""The test of --check for results that are derived from the corrections, such as phases.

The results are turned back into corrections Y_m or s_m, in ball arithmetic, and those are put into
the differential equation.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

from pia.algebra import registry
from pia.algebra.protocol import Pointwise
from pia.balls.series import Series
from pia.balls.taylor import Taylor
from pia.errors import warn
from pia.formulas.check import Check, Jets, check
from pia.formulas.engine import Run
from pia.formulas.evaluation import formula_jets


def verdict(
    outcome: Run, corrections: Callable[[Jets, Taylor], Mapping[str, Series]], expected: int
) -> Check:
    """Return the verdict on a run, with a warning if it fails. The residual should be
    O(λ^expected).

    `corrections` is given a function that expands the results of the run, and a point.
    """
    request, field, jets = outcome.request, outcome.field, formula_jets(outcome.formulas)
    if isinstance(backend := registry.choose(outcome.settings.backend)[1], Pointwise):
        smooth = replace(request, equation=request.equation.replaced(field.piece.forms))
        job = smooth.prepare(registry.choose("auto")[1]).job
        job.field.restrict(field.piece)
        field, jets = job.field, partial(backend.jets, job)
    found = check(request.equation, field, request.order, partial(corrections, jets), expected)
    if not found.passed:
        warn(f"{found}; do not use this result, and please report it")
    return found
