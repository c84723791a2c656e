"""The formulas of a hermitian pair in its own variables: `coupled` with `form="rotating"`, for a
given matrix, and with `general`, for any real symmetric one."""

from dataclasses import fields, replace
from typing import Any

from pia.api import options
from pia.api.result import Result
from pia.formulas import engine
from pia.problem.coupled import Coupled
from pia.problem.rotating import GeneralPair, Rotating


def result(
    request: Coupled, settings: engine.Settings, at: engine.Point | None = None, digits: int = 15
) -> Result:
    """Return the results of the request for a unit eigenvector, in Q2, gap and tau."""
    asked = {field.name: getattr(request, field.name) for field in fields(request)}
    rotating = replace(Rotating(**asked), normalize=True)
    return Result(engine.run(rotating, settings, at, options.digits(digits)))


def general_pair(
    variable: Any, order: int, theory: str | None, settings: engine.Settings
) -> Result:
    """Return Y_m, cp_m and c_m for any real symmetric pair with a unit eigenvector."""
    x = options.general_equation(variable, zeta=False).x
    request = GeneralPair(
        equation=GeneralPair.equation_in(x), order=order, theory=theory or "simplified"
    )
    outcome = engine.run(replace(request, components=settings.check), settings)
    formulas = {name: f for name, f in outcome.formulas.items() if not name.startswith("s")}
    return Result(replace(outcome, request=request, formulas=formulas))
