"""Linear algebra on sparse vectors, whose entries are constants of an exact algebra.

The vectors are the weights with which the integrals enter a phase.
"""

from collections.abc import Iterable, Mapping, Sequence

from flint import acb

from pia.balls.precision import Singular, working
from pia.formulas.phases.dense import Element, times
from pia.formulas.phases.hermite import Key
from pia.problem.request import Exact

Vector = Mapping[Key, Element]
"""A sparse vector maps keys to its entries, none of which is zero."""

PROBE_BITS = 512
"""The rank is estimated in ball arithmetic at this precision, in bits."""


class Echelon:
    """This holds the span of the vectors added so far, in reduced row echelon form."""

    def __init__(self, A: Exact) -> None:
        self._A = A
        self.rows: dict[Key, Vector] = {}
        """Each row is stored under its pivot, which is its least key and has the entry 1."""

    def rest(self, vector: Vector) -> Vector:
        """Return the vector reduced by the rows. It is empty if the vector lies in the span."""
        return self._cleared(vector, self.rows)

    def add(self, vector: Vector) -> None:
        A = self._A
        if rest := self.rest(vector):
            scale = A.invert(rest[min(rest)])
            new = {min(rest): {key: times(A, scale, c) for key, c in rest.items()}}
            self.rows = {**{key: self._cleared(row, new) for key, row in self.rows.items()}, **new}

    def _cleared(self, vector: Vector, rows: Mapping[Key, Vector]) -> Vector:
        """Return the vector less the multiples of `rows` that make it zero at their pivots."""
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
    """Return a proven lower bound on the rank, from arbitrary values of the parameters."""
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
