"""Linear algebra over the constants of an exact algebra, on sparse vectors."""

from collections.abc import Iterable, Mapping, Sequence

from flint import acb

from pia.balls.precision import Singular, working
from pia.formulas.phases.dense import Element, times
from pia.formulas.phases.hermite import Key
from pia.problem.request import Exact

Vector = Mapping[Key, Element]
"""No entry is zero."""

PROBE_BITS = 512


class Echelon:
    """A span, in reduced row echelon form."""

    def __init__(self, A: Exact) -> None:
        self._A = A
        self.rows: dict[Key, Vector] = {}
        """By their pivots."""

    def rest(self, vector: Vector) -> Vector:
        """What is left of it outside the span."""
        return self._cleared(vector, self.rows)

    def add(self, vector: Vector) -> None:
        A = self._A
        if rest := self.rest(vector):
            scale = A.invert(rest[min(rest)])
            new = {min(rest): {key: times(A, scale, c) for key, c in rest.items()}}
            self.rows = {**{key: self._cleared(row, new) for key, row in self.rows.items()}, **new}

    def _cleared(self, vector: Vector, rows: Mapping[Key, Vector]) -> Vector:
        A = self._A
        terms = [(1, A.number(1), vector)]
        terms += [(-1, vector[pivot], row) for pivot, row in rows.items() if pivot in vector]
        sums = {
            key: A.dot((sign, c, v[key]) for sign, c, v in terms if key in v)
            for key in keys_of(v for _, _, v in terms)
        }
        return {key: A.simplify(total) for key, total in sums.items() if not A.is_zero(total)}


def keys_of(vectors: Iterable[Vector]) -> list[Key]:
    return sorted({key for vector in vectors for key in vector})


def least_rank(A: Exact, vectors: Sequence[Vector]) -> int:
    """A proven lower bound on the rank: that at arbitrary values of the parameters."""
    keys = keys_of(vectors)
    rows: dict[int, list[acb]] = {}
    with working(PROBE_BITS):
        probe = next(A.field.reference.probes())
        for vector in vectors:
            try:
                row = [probe.value(A.export(vector[k])) if k in vector else acb(0) for k in keys]
            except Singular:
                continue
            for pivot, other in rows.items():
                row = [a - row[pivot] * b for a, b in zip(row, other, strict=True)]
            if nonzero := [k for k, entry in enumerate(row) if not entry.contains(0)]:
                rows[nonzero[0]] = [entry / row[nonzero[0]] for entry in row]
            if len(rows) == len(keys):
                break
    return len(rows)
