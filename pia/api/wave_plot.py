"""`Result.plot` draws a wave from its anchor to the point of its values. This module samples it."""

from __future__ import annotations

import warnings
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy as sp
from scipy import special

from pia.api import arrays
from pia.errors import InputError, PiaWarning, warn
from pia.formulas import engine
from pia.formulas.sheet import Sheet
from pia.formulas.waves.built import by_result
from pia.plots.waves import SAMPLES, draw_wave

if TYPE_CHECKING:
    from matplotlib.axes import Axes

AIRY_LENGTHS = 4
"""The uniform wave is drawn at least this many lengths 1/|ζ'| to either side of the turning
point."""
RADIANS = 10
"""If the point is the anchor itself, a travelling wave is drawn over this much phase on each
side."""


def draw(axes: Axes, outcome: engine.Run) -> None:
    """Draw the wave of a run that holds values."""
    request, at, x = outcome.request, outcome.at or {}, outcome.field.x
    ends = [complex(sp.S(end).xreplace(at)) for end in (request.anchor, x)]
    if any(end.imag for end in ends):
        raise InputError(f"a wave is drawn along the real axis; give a real anchor and {x}")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", PiaWarning)  # they came with the values
        run = engine.run(request, engine.Settings())
        sheet = Sheet(run.field, {n: tuple(f) for n, f in by_result(run.formulas).items()}, run)

        def on(points: Any) -> dict[str, Any]:
            return arrays.values(sheet, arrays.points(at, {x: points}), outcome.functions or {})

        start, end = (end.real for end in ends)
        first = on(start) if "v" in sheet.formulas or start == end else {}
        if "v" in first:  # at the turning point, u = Ai(0)/√|ζ'|
            margin = AIRY_LENGTHS * abs(first["u"] / special.airy(0)[0]) ** 2
        else:
            margin = RADIANS / abs(first["q"]) if first else 0
        margin = np.nan_to_num(margin)
        points = np.linspace(min(start - margin, end), max(start + margin, end), SAMPLES)
        found = on(points)
    if np.isnan(found["u" if "u" in found else "u_1"]).all():
        warn("doubles cannot give this wave to 10 digits, so there is nothing to draw")
    else:
        draw_wave(axes, x, points, found)
