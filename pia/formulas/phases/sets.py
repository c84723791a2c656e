"""The phases w_m = ∫Q Y_m dx of one wave of a set of equations.

Q² is an eigenvalue, and the Y_m are the corrections that `coupled` gives, of odd order too. Each
phase is integrated by the ansatz of `pia.algebra.integration`, or is left as one named integral.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from pia.algebra.protocol import Algebra
from pia.algebra.tortoise import in_x
from pia.balls.series import Series
from pia.balls.taylor import Taylor
from pia.errors import InputError
from pia.field.reference import Reference
from pia.formulas import engine
from pia.formulas.check import Jets
from pia.formulas.derived import verdict
from pia.formulas.phases import running
from pia.formulas.phases.values import Functions
from pia.problem.coupled import Coupled
from pia.problem.request import HORIZON, Exact, Prepared

Entry = TypeVar("Entry")


@dataclass(frozen=True, kw_only=True)
class SetIntegration(Coupled):
    """This request asks for the phases w_0, w_1, ... of one wave of a set, up to its order."""

    checked: bool = False
    """If this is set, the job also yields the results of `coupled`, which only --check needs."""

    def prepare(self, exact: type[Exact]) -> Prepared:
        problem = super().prepare(exact)
        if problem.block:
            raise InputError(
                "this eigenvalue is degenerate for all x, so its waves mix and have no one phase; "
                "choose another --branch, or use pia coupled"
            )
        F = problem.job.field.formula(self.equation.tortoise)

        def phases(A: Algebra[Any]) -> Iterator[tuple[str, Any]]:
            wave, X = dict(problem.job.run(A)), in_x(A, F)
            Y = [A.number(1), *(wave[f"Y{m}"] for m in range(1, self.order + 1))]
            w = [X.integrate(A.multiply(wave["Q"], Y_m)) for Y_m in Y]
            yield from ((f"w{m}", w_m) for m, w_m in enumerate(w))
            yield from wave.items() if self.checked else ()

        job = replace(problem.job, run=phases, integrates=True)
        return replace(problem, job=job, obstacles=[*problem.obstacles, (HORIZON, F)])


def run(
    request: SetIntegration,
    settings: engine.Settings,
    at: engine.Point | None = None,
    digits: int = 15,
) -> engine.Run:
    """Return the phases as formulas and, if `at` is given, their values from the anchor."""
    checked = replace(request, checked=settings.check)
    outcome = engine.run(checked, replace(settings, check=False), at, digits)

    def corrections(jets: Jets, at: Taylor) -> dict[str, Series]:
        return running.differentiated(jets, at, request.equation, lambda found: found["Q"])

    if settings.check:
        outcome = replace(outcome, check=verdict(outcome, corrections, request.order + 1))
    return _phases_of(replace(outcome, request=request))


def evaluate(
    outcome: engine.Run, at: engine.Point, digits: int, functions: Functions
) -> engine.Run:
    """Return the run with the values of its phases: from the anchor, or else as printed."""
    field, lowest = outcome.field, outcome.lowest
    assert lowest is not None
    if field.anchor is not None:
        # With these the engine can warn if the formulas follow another wave than `at=` would.
        base = {"Q2": lowest.Q2, "Q": lowest.Q}
        if lowest.sqrt_Delta is not None:
            base["D"] = replace(lowest.sqrt_Delta, coefficient=-lowest.sqrt_Delta.coefficient)
        extended = replace(outcome, formulas={**outcome.formulas, **base})
        return _phases_of(engine.evaluate(extended, at, digits, functions))
    there = Reference(field, field.x, {**at, **field.near}, functions)
    is_real = all(value.is_extended_real for s, value in at.items() if s != field.x)
    if not (is_real and field.conjugates_hold(there, radicals=False)):
        raise InputError(
            "the formulas take something for real that is complex here; give the parameters with "
            "--set, or add --anchor"
        )
    return running.closed_values(outcome, at, digits, functions)


def _phases_of(outcome: engine.Run) -> engine.Run:
    """Return the run without any results but the phases."""

    def kept(results: Mapping[str, Entry]) -> dict[str, Entry]:
        return {name: entry for name, entry in results.items() if name.startswith("w")}

    return replace(
        outcome, formulas=kept(outcome.formulas), values=outcome.values and kept(outcome.values)
    )
