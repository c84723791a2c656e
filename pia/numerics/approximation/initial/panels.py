"""The interval of an initial-value problem, cut into panels with one Gauss rule each.

The length of a panel depends on the smoothness of the equation and not on its frequency. A panel is
accepted on two conditions. At its nodes, the eigenvalues of G = R − aux keep away from zero and
from one another, and are resolved to rounding. And every term of the equation is analytic and of
moderate size in a complex box around it, so that nothing can hide between the nodes. Any other
panel is halved. Halving closes in on whatever forbids the approximation, such as a turning point or
a pole, and the error names that point.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from flint import acb

from pia.errors import ComputationError, InputError
from pia.numerics import gauss
from pia.numerics.approximation.initial.eigensystem import Eigensystem, Flaw, analyse, joined
from pia.numerics.approximation.smooth import first_piece, name
from pia.numerics.arrays import Doubles, Floats, real_if_real
from pia.numerics.coefficient.nodes import MODERATE
from pia.numerics.coefficient.normal_form import NormalForm
from pia.numerics.coefficient.piece import Piece
from pia.numerics.coefficient.segment import Samples, Segment
from pia.numerics.coefficient.zeros import Point
from pia.numerics.propagation.cutting import RESOLVED

FIRST_PANELS = 4
"""The interval is first cut into this many equal panels."""
BATCH = 32
"""This many panels are tested at once. If one holds an obstacle, no later batch is tested."""
MOST_PANELS = 20_000
"""One equation may have at most this many panels, and a set of N equations an N-th as many."""
SHORTEST = 2.0**-42
"""A panel this short, relative to |x|, is not halved. Its nodes are only a few doubles apart."""
BESIDE = 1e3
"""The cause of a shortest panel's flaw is sought within this many of its lengths on each side."""

Span = tuple[float, float]
"""The x at the start and at the end of a panel."""
Panel = tuple[Span, Doubles, Eigensystem]
"""An accepted panel: its ends, the entries of the equation at its nodes, and its eigensystem."""


@dataclass(frozen=True)
class Panels:
    """The equation at the Gauss nodes of all panels. The arrays run over panels, then nodes."""

    piece: Piece
    """The formulas, whose entries are those of G, then the auxiliary function and the damping."""
    edges: Floats
    """The x at which the panels begin and end, in order from the start of the interval."""
    G: Doubles
    """The matrix R − aux, whose rows and columns are the last two axes."""
    aux: Doubles
    damping: Doubles
    eigen: Eigensystem

    @property
    def half(self) -> Floats:
        """The signed half-lengths dx/dt as a column, where t runs from −1 to 1 across a panel."""
        return np.diff(self.edges)[:, None] / 2

    @property
    def nodes(self) -> Floats:
        return self.edges[:-1, None] + self.half * (1 + gauss.NODES)

    def name(self, place: float) -> str:
        return name(self.piece.x, place, _unit(self.edges[0], self.edges[-1]))


def survey(equation: NormalForm, first: Point, last: Point) -> Panels:
    """Return the panels from `first` to `last`, or refuse a point where the series fails."""
    (piece, corner), start, end = first_piece(equation, first, last), first.rounded, last.rounded
    cutter = _PanelCutter(piece, start, end)
    if corner is not None or not piece.is_smooth:
        raise cutter.refusal(Flaw.CORNER, start if corner is None else corner)
    spans, values, eigen = zip(*cutter.panels(), strict=True)
    edges = np.array([start, *(b for _, b in spans)])
    return Panels(piece, edges, *_parts(np.array(values), piece.size), joined(eigen))


class _PanelCutter:
    """This cuts an interval into panels, given the piece of the equation that holds on it."""

    def __init__(self, piece: Piece, start: float, end: float) -> None:
        self._piece, self._start, self._end, self._unit = piece, start, end, _unit(start, end)
        self._segment = Segment(piece, acb(0), acb(1), np.inf)

    def panels(self) -> list[Panel]:
        """Return the accepted panels, in order from the start.

        A first pass tests the nodes alone, and a second the complex boxes too. Beside a double pole
        such as that of 1/(1 − cos x), boxes would otherwise be needed by thousands.
        """
        first = list(pairwise(np.linspace(self._start, self._end, FIRST_PANELS + 1).tolist()))
        return self._refined([span for span, *_ in self._refined(first, False)], True)

    def _refined(self, pending: list[Span], boxes: bool) -> list[Panel]:
        """Halve the spans, those nearest the start first, until all are accepted, and return them.

        `boxes` says whether the terms must also be bounded in a complex box around each.
        """
        done, obstacle = [], None
        while pending:
            batch, pending, halves = pending[:BATCH], pending[BATCH:], []
            for (a, b), found in zip(batch, self._tested(batch, boxes), strict=True):
                if not isinstance(found, Flaw):
                    done.append(((a, b), *found))
                elif abs(b - a) > SHORTEST * max(abs(a), self._unit):
                    halves += [(a, a + (b - a) / 2), (a + (b - a) / 2, b)]
                else:  # only an earlier obstacle matters now
                    obstacle, pending = (found, a, b), []
                    break
            pending = halves + pending
            if pending and len(done) + len(pending) > MOST_PANELS // self._piece.size:
                raise ComputationError(
                    "the equation has too much detail to follow beyond"
                    f" {name(self._piece.x, pending[0][0], self._unit)}; shorten the interval"
                )
        if obstacle:
            raise self.refusal(self._cause(*obstacle), obstacle[1])
        return sorted(done, key=lambda panel: panel[0], reverse=self._end < self._start)

    def refusal(self, flaw: Flaw, x: float) -> InputError:
        """Return the error which says that this obstacle lies at x."""
        place = name(self._piece.x, x, self._unit)
        if flaw is Flaw.CROSSING and x == self._start:
            return InputError(
                f"there is {flaw.value} at the start, {place}; move --from or, if two are equal"
                " throughout, decouple the equations"
            )
        return InputError(
            f"there is {flaw.value} at {place}, where the approximation fails; keep --from and --to"
            " on one side of it"
        )

    def _cause(self, flaw: Flaw, a: float, b: float) -> Flaw:
        """Return the obstacle that makes the shortest panel, from a to b, fail with this flaw.

        The panel may only lie beside the obstacle, so a wider interval is examined.
        """
        around = [(a - BESIDE * (b - a), b + BESIDE * (b - a))]
        if not np.isfinite(self._sampled(around).box_bound).all():
            return Flaw.SINGULAR
        (wider,) = self._tested(around, False)
        return wider if flaw is Flaw.ROUGH and isinstance(wider, Flaw) else flaw

    def _sampled(self, spans: list[Span]) -> Samples:
        a, b = np.transpose(spans)
        return self._segment.sample(a, b, [0.0], np.zeros(len(a), int))

    def _tested(self, spans: list[Span], boxes: bool) -> list[Flaw | tuple[Doubles, Eigensystem]]:
        """Return for each span its flaw or, if it has none, its entries and eigensystem."""
        values, scale, _, _, box_bound, _ = self._sampled(spans)
        finite = np.all(np.isfinite(values), axis=(1, 2))
        values[~finite] = 1
        # The entries of G and aux are judged against the size of the largest entry of G at least,
        # and the damping against the square root of that.
        largest = scale[:, :-2].max(axis=1)
        scale[:, :-1] = np.maximum(scale[:, :-1], largest[:, None])
        scale[:, -1] += np.sqrt(largest)
        entries = [term.entry for term in self._piece.nonpolynomial]
        smooth = np.all(gauss.tail(values) <= RESOLVED * scale, axis=1)
        if boxes:
            smooth &= (box_bound <= MODERATE * scale[:, entries]).all(axis=1)
        eigen, flaws = analyse(_parts(values, self._piece.size)[0])
        return [
            (flaws[p] or ((values[p], eigen[p]) if smooth[p] else Flaw.ROUGH))
            if finite[p]
            else Flaw.RANGE
            for p in range(len(spans))
        ]


def _parts(values: Doubles, size: int) -> tuple[Doubles, Doubles, Doubles]:
    """Return G, aux and the damping at the nodes, from an array over panels, entries and nodes."""
    values = real_if_real(values).swapaxes(1, 2)
    G = values[..., :-2].reshape(*values.shape[:2], size, size)
    return G, values[..., -2], values[..., -1]


def _unit(start: float, end: float) -> float:
    """Return the length that stands in for |x| near x = 0: the smaller nonzero |x| of the ends."""
    return min(abs(x) for x in (start, end) if x)
