"""The picture of the Borel plane: the singularities of the transform, and the path of its sum."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from pia.balls.digits import complex_number
from pia.plots.captions import short

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from pia.summation.transform import Plane

CONVENTION = (
    r"$\sum_k c_k \lambda^k = \int_0^\infty e^{-t}\, B(\lambda t)\, dt$" "\n"
    r"$B(t) = \sum_k c_k\, t^k / k!, \quad \lambda = 1$"
)  # fmt: skip
"""This is the title of the legend."""
NEAREST, FARTHEST = 3.0, 1.3
"""The picture reaches at least these multiples of the distances to the nearest singularity and to
the farthest."""
OVERSHOOT = 10
"""Rays are drawn to this multiple of that reach, so that they leave axes of any usual shape."""
LATERAL = 0.15
"""The paths of the lateral sums are drawn at this angle to the axis, if there is room."""
POLE, CUT, PATH = "0.25", "#D55E00", "#0072B2"
"""These colours stay apart in grey, and for the colour-blind."""


def draw_plane(axes: Axes, plane: Plane, is_ambiguous: bool) -> None:
    """Draw the singularities with their cuts, the poles of the approximant, and the path of the
    integral. An ambiguous sum has a path on each side of the positive axis."""
    starts = np.array([s.position for s in plane.singularities], complex)
    poles = np.array(plane.poles, complex)
    if len(starts):
        reach = max(NEAREST * abs(starts).min(), FARTHEST * abs(starts).max())
    else:
        reach = max(NEAREST * abs(poles).min(), 1) if len(poles) else 1
    for line in (axes.axhline, axes.axvline):
        line(0, color="0.6", linewidth=0.6, zorder=1)
    if len(starts):
        for k, t in enumerate(starts):
            cut = np.array([t, OVERSHOOT * reach * t / abs(t)])
            label = None if k else "cuts"
            axes.plot(cut.real, cut.imag, color=CUT, linewidth=3, alpha=0.3, label=label)
        label = "singularities of $B$"
        if plane.nearest:
            label += f",\nthe nearest at\n{_written(plane.nearest.position)}"
        axes.plot(starts.real, starts.imag, "o", color=CUT, fillstyle="none", ms=8, label=label)
    if len(poles):
        label = "poles of the Padé\napproximant of $B$"
        axes.plot(poles.real, poles.imag, ".", color=POLE, markersize=3.5, label=label)
    aside = min([LATERAL, *(abs(angle) / 2 for angle in np.angle(starts) if angle)])
    for k, angle in enumerate([aside, -aside] if is_ambiguous else [0]):
        end = reach * np.exp(1j * angle)
        name = "paths of the two\nlateral sums" if is_ambiguous else "path of the integral"
        axes.plot(
            [0, OVERSHOOT * end.real],
            [0, OVERSHOOT * end.imag],
            color=PATH,
            label=None if k else name,
        )
        arrow = {"arrowstyle": "-|>", "color": PATH}
        tip = 0.7 * end.real, 0.7 * end.imag
        axes.annotate("", tip, (0.6 * end.real, 0.6 * end.imag), arrowprops=arrow)
    axes.dataLim.set_points(reach * np.array([[-1.0, -1.0], [1.0, 1.0]]))
    axes.margins(0)
    axes.set_aspect("equal", adjustable="datalim")
    axes.set(xlabel=r"$\mathrm{Re}\ t$", ylabel=r"$\mathrm{Im}\ t$")
    axes.grid(False)
    axes.legend(
        title=CONVENTION, title_fontsize="small", fontsize="small", frameon=False,
        loc="upper left", bbox_to_anchor=(1.02, 1), alignment="left", labelspacing=0.9,
    )  # fmt: skip


def _written(t: complex) -> str:
    """Return a complex number as short text, without a part that is lost beside the other."""
    real, imag = (short(x) if abs(x) > 1e-4 * abs(t) else "0" for x in (t.real, t.imag))
    return complex_number(real, imag, "i").replace("-", "−")
