"""The result of `phase`, and the choice of the way in which its values are found.

With an anchor they come by quadrature. Without one they are those of the closed forms. The terms of
`--series amplitude` are made of phases, and get their values in the same way.
"""

from collections.abc import Mapping
from typing import Any

import sympy as sp

from pia.algebra import registry
from pia.algebra.protocol import Pointwise
from pia.api.result import Result
from pia.errors import InputError
from pia.formulas import engine
from pia.formulas.phases import amplitude, running, sets
from pia.formulas.phases.amplitude import Amplitude
from pia.formulas.phases.integration import Integration
from pia.formulas.phases.sets import SetIntegration
from pia.formulas.phases.values import Functions


class PhaseResult(Result):
    """This is the result of `phase`, whose `at` integrates numerically from any anchor."""

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._outcome,)

    def _evaluated(self, at: engine.Point, digits: int, functions: Functions) -> engine.Run:
        outcome = self._outcome
        if not isinstance(outcome.request, Integration | SetIntegration):
            return running.closed_values(outcome, at, digits, functions)
        return values(outcome.request, outcome.settings, at, digits, functions, outcome)

    def _for_arrays(self, given: Mapping[sp.Symbol, Any]) -> Result:
        request = self._outcome.request
        if getattr(request, "period", False):
            raise InputError("the values of periods need their turning points; give around=")
        not_real = [s for s, v in given.items() if s != request.equation.x and v.imag.any()]
        if not_real and request.takes_conjugates:
            raise InputError(
                f"the formulas of a set take {not_real[0]} to be real; give its value with set= "
                "when you make them"
            )
        return self


def formulas(request: Integration | SetIntegration, settings: engine.Settings) -> engine.Run:
    """Return the run that gives the formulas which a request asks for."""
    if isinstance(request, SetIntegration):
        return sets.run(request, settings)
    if isinstance(request, Amplitude):
        return amplitude.formulas(request, settings)
    return running.formulas(request, settings)


def values(
    request: Integration | SetIntegration,
    settings: engine.Settings,
    at: engine.Point,
    digits: int,
    functions: Functions,
    known: engine.Run | None = None,
) -> engine.Run:
    """Return a run that holds the values at a point. Any formulas that they need are derived here,
    unless `known` holds them already."""
    if getattr(request, "period", False):
        raise InputError("the values of periods need their turning points; give --around A,B")
    if (x := request.equation.x) not in at:
        raise InputError(f"{x} has no value; add {x}=... to --at")
    if request.anchor is None:
        if isinstance(registry.choose(settings.backend)[1], Pointwise):
            name = registry.name_of(settings.backend)
            raise InputError(
                f"backend {name} integrates numerically, and needs a start; add --anchor"
            )
        known = known or formulas(request, settings)
    if isinstance(request, SetIntegration):
        if known:
            return sets.evaluate(known, at, digits, functions)
        return sets.run(request, settings, at, digits)
    way = amplitude if isinstance(request, Amplitude) else running
    if known and request.anchor is None:
        return way.closed_values(known, at, digits, functions)
    return way.path_values(request, settings, at, digits, functions)
