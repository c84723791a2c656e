"""`--series` gives another series of one equation in place of the corrections Y_2n.

inverse      1/q = (1 + Σ λ^2n W_2n)/Q
amplitude    u = Q^(−1/2) exp(i∫Q dx/λ) (1 + Σ λ^m A_m)
"""

from __future__ import annotations

import re
from typing import TYPE_CHECKING, Any

from pia.api.phase_result import PhaseResult, values
from pia.api.result import Result
from pia.arguments import one_of
from pia.errors import InputError
from pia.formulas import engine, inverse
from pia.formulas.phases import amplitude
from pia.formulas.phases.chart import aligned
from pia.plots.terms import draw_terms
from pia.problem.scalar import General, Scalar

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SERIES = "inverse", "amplitude"


def result(
    series: str | None,
    request: Scalar | General,
    settings: engine.Settings,
    at: engine.Point | None = None,
    digits: int = 15,
) -> Result:
    """Return the formulas of this series, or their values at a point. With None it is the Y_2n."""
    if series is None:
        return Result(engine.run(request, settings, at, digits))
    is_general, equation = isinstance(request, General), request.equation
    given: dict[str, Any] = {"order": request.order, "near": request.near, "anchor": request.anchor}
    if one_of("series", series, SERIES) == "inverse":
        kind = inverse.GeneralInverse if is_general else inverse.Inverse
        return SeriesResult(inverse.run(kind(equation=equation, **given), settings, at, digits))
    if is_general:
        general = amplitude.GeneralAmplitude(equation=equation, **given)
        return AmplitudeResult(amplitude.formulas(general, settings))
    own = amplitude.Amplitude(equation=aligned(equation), **given)
    if at is None:
        return AmplitudeResult(amplitude.formulas(own, settings))
    return AmplitudeResult(values(own, settings, at, digits, {}))


class SeriesResult(Result):
    """This is a result whose terms are the W_2n or the A_m."""

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._outcome,)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the sizes of the terms against their order, on these Matplotlib axes or on new
        ones, and return the axes."""
        from pia.plots.figures import given_or_new

        if not self._outcome.values:
            raise InputError("only values can be drawn; call at() first")
        sizes = {int(n[1:]): abs(self[n]) for n in self if re.fullmatch(r"[WA]\d+", n)}
        letter = "A" if isinstance(self, AmplitudeResult) else "W"
        draw_terms(ax := given_or_new(ax), {letter: {0: self._whole(1), **sizes}})
        return ax


class AmplitudeResult(SeriesResult, PhaseResult):
    """This holds the A_m, whose values are found as those of the phases are."""
