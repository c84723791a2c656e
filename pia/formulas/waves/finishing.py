"""The two steps by which the engine adds a wave to a run: to its formulas, or to its values."""

from collections.abc import Mapping

from pia.balls.taylor import Taylor
from pia.errors import InputError
from pia.formulas.check import Jets
from pia.formulas.evaluation import formula_jets
from pia.formulas.jumps import radicals
from pia.formulas.waves import travelling, uniform
from pia.formulas.waves.turning import check_turning_point, starts_at_zero, uniform_jets
from pia.formulas.waves.values import Corrections, with_wave
from pia.problem.request import Exact, Prepared, Request, damping_factor
from pia.problem.scalar import Scalar, Uniform
from pia.symbolic.formula import Formula
from pia.symbolic.functions import internal


def check_possible(request: Request, problem: Prepared, at: Taylor | None) -> None:
    """Refuse a request that has no such wave. `at` is the point, if values are wanted."""
    if problem.block:
        raise InputError(
            "this eigenvalue is degenerate for all x, so that its waves mix and have no one q; "
            "leave out --wave, or choose another --branch"
        )
    if isinstance(request, Uniform):
        check_turning_point(request, at or next(problem.job.field.reference.probes()))


def formulas_of(A: Exact, request: Request, formulas: Mapping[str, Formula]) -> dict[str, Formula]:
    """Return the formulas of the results, given those of the corrections."""
    completed = uniform.completed if isinstance(request, Uniform) else travelling.completed
    return completed(A, request, formulas)


def jets_of(
    A: Exact,
    request: Request,
    problem: Prepared,
    formulas: Mapping[str, Formula],
    jets: Jets,
    at: Taylor,
) -> Jets:
    """Return a function that gives the Taylor series of the results, from that for the corrections.
    A pointwise backend has given no `formulas`."""
    equation = request.equation
    on_the_way = {name: f for name, f in formulas.items() if name.startswith("Y")}
    if problem.lowest:  # where a root in its length is 0, the unit eigenvector may jump
        roots = radicals(A.field, problem.lowest.scale.length)
        on_the_way |= {f"root{k}": Formula.of(root) for k, root in enumerate(roots)}
    Y = formula_jets(on_the_way)
    Q2 = problem.lowest.Q2.expression() if problem.lowest else internal(equation.G[0])
    corrections = Corrections(request, Q2, *((Y, 0) if formulas else (jets, problem.job.depth)))
    if isinstance(request, Uniform):
        others = {"Q2": A.field.formula(Q2), **damping_factor(A, equation)}
        return uniform_jets(corrections, others)
    from_turning = isinstance(request, Scalar) and starts_at_zero(request, at)
    return with_wave(jets, corrections, from_turning)
