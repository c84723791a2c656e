"""The expansion of all the formulas of a run, with a statement of where each series is cut off."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from itertools import islice, starmap
from math import inf, lcm
from time import perf_counter
from typing import Any

import sympy as sp

from pia.algebra import registry
from pia.algebra.fractions import FractionAlgebra
from pia.balls.precision import Singular
from pia.errors import InputError
from pia.formulas import engine
from pia.formulas.expansions.confirmation import confirmed
from pia.formulas.expansions.expander import Cancelled, Expander, NoSeries, Series
from pia.formulas.expansions.origin import Origin
from pia.formulas.phases.dense import Element
from pia.problem.request import Exact, sum_of
from pia.symbolic.formula import Formula
from pia.symbolic.functions import internal
from pia.symbolic.piece import AnalyticPiece

SPARE = 32
"""Where terms cancel, each step keeps more of them, up to twice the number wanted, plus four for
each order, plus this many. A series that then still lacks terms is given as far as it is known."""
OPTIONAL = "damping_factor"
"""This result is no term of the approximation, and is left whole if it has no series."""


class Remainders(dict[str, str]):
    """This maps the name of each series that is cut off to the order of the first term left out."""

    def __str__(self) -> str:
        return "; ".join(f"{order} in {name}" for name, order in self.items()) or "none"


@dataclass(frozen=True)
class Side(AnalyticPiece):
    """This is the side of the origin, and the signs of the parameters, for which series hold."""

    x: sp.Symbol | None = None

    def __str__(self) -> str:
        def condition(expr: sp.Expr, sign: int) -> str:
            rest, varying = expr.as_independent(self.x, as_Add=True)
            left, right = (self.x, -rest) if varying == self.x else (expr, 0)
            return f"{left} {'>' if sign > 0 else '<'} {right}".replace("**", "^")

        return " and ".join(starmap(condition, self.signs.items()))

    @property
    def refusal(self) -> str:
        return f"the series are for {self}, and the point is not; make them with --near there"


def expanded(outcome: engine.Run, point: sp.Expr, count: int) -> engine.Run:
    """Return the run with each formula replaced by the first `count` terms of its series about the
    point. A term is one power of t whose coefficient is not zero."""
    start, field = perf_counter(), outcome.field
    backend = registry.choose(outcome.settings.backend)[1]
    A = (backend if issubclass(backend, FractionAlgebra) else registry.choose("auto")[1])(field)
    sums: dict[str, list[Formula]] = {}
    for name, formula in outcome.formulas.items():
        sums.setdefault(sum_of(name), []).append(formula)
    origin = _origin(A, outcome, point)
    writer = _Writer(A, origin, count, 2 * count + 4 * outcome.request.order + SPARE)
    formulas: dict[str, Formula] = {}
    for name, parts in sums.items():
        try:
            terms = writer.terms(name, parts)
        except NoSeries as cause:
            if name != OPTIONAL:
                raise InputError(
                    f"{name} cannot be expanded in powers and logarithms about {origin}: {cause}"
                ) from None
            terms = parts
        formulas |= {f"{name} {k}": term for k, term in enumerate(terms)}
    facts: dict[str, Any] = {name: fact for name, fact in outcome.facts.items() if name != "piece"}
    facts["expand"] = str(origin)
    if signs := {**field.piece.signs, **writer.signs()}:
        field.restrict(Side(signs, field.piece.forms, field.piece.name, x=field.x))
        facts["for"] = str(field.piece)
    seconds = outcome.seconds + perf_counter() - start
    facts["remainder"] = writer.remainders
    return replace(outcome, formulas=formulas, facts=facts, seconds=seconds)


def _origin(A: Exact, outcome: engine.Run, point: sp.Expr) -> Origin:
    """Return the origin, with the side from which it is approached.

    That must be a side in the analytic piece of the formulas. Of two, it is that of the reference
    point; or else the upper one, except at a turning point with Q² positive below it alone.
    """
    field, x = A.field, A.field.x
    is_finite = point not in (sp.oo, -sp.oo)
    origins = [Origin(x, point, side) for side in ((1, -1) if is_finite else [int(sp.sign(point))])]

    def sign(origin: Origin, formula: Formula, vanishing: bool = False) -> sp.Expr | None:
        """Return the sign of a formula beside the origin, or None if it is not known, or if the
        formula should be `vanishing` there and is not."""
        expander = Expander(A, origin, SPARE // 8)
        with suppress(NoSeries, Cancelled, StopIteration):
            power, lead = next(iter(expander(formula).terms.items()))
            if power > 0 or not vanishing:
                return expander.constants.direction(A.export(lead).expression())[0]
        return None

    bounds = [(field.formula(e), s) for e, s in field.piece.signs.items()]
    origins = [o for o in origins if all(sign(o, bound) == s for bound, s in bounds)]
    if not origins:
        raise InputError(
            f"the formulas are for the piece of R where {field.piece}, which is not known to reach "
            f"{Origin(x, point, -1 if point == -sp.oo else 1)}; give --near beside that point"
        )
    if len(origins) == 1:
        return origins[0]
    if x in field.near:
        with suppress(Singular):
            if (offset := field.reference.value(x - point)) is not None:
                return origins[bool(offset.real < 0)]
    G = outcome.request.equation.G
    Q2 = outcome.lowest.Q2 if outcome.lowest else field.formula(internal(G[0]))
    return origins[[sign(origin, Q2, vanishing=True) for origin in origins] == [-1, 1]]


class _Writer:
    """This finds the series of one formula after another, confirms them, and writes their terms.

    `count` terms are wanted, and no step keeps more than `most`.
    """

    def __init__(self, A: Exact, origin: Origin, count: int, most: int) -> None:
        self._A, self._origin, self._count, self._most = A, origin, count, most
        self._expanders: dict[int, Expander] = {}
        self.remainders = Remainders()

    def terms(self, name: str, parts: list[Formula]) -> list[Formula]:
        """Return the terms of the series of a sum of formulas, and note its remainder."""
        expander, series = self._series(parts)
        items = list(islice(series.terms.items(), self._count + 1))
        degrees = [expander.log_degree(c) for _, c in items]
        terms = [self._term(p, c) for p, c in items]
        agrees = partial(self._is_confirmed, expander, parts, terms, series)
        if terms and not agrees(self._origin):
            raise NoSeries(
                "a root or logarithm in it starts on its branch cut; try --near on the other side"
            )
        if terms and not expander.is_one_sided:
            expander.is_one_sided = not agrees(replace(self._origin, side=-self._origin.side))
        if len(items) > self._count:
            self.remainders[name] = self._order(items[-1][0], degrees[-1])
        elif series.cut < inf:
            self.remainders[name] = self._order(Fraction(series.cut), 0)
        return terms[: self._count] or [Formula(Fraction(0))]

    def signs(self) -> Mapping[sp.Expr, int]:
        """Return the signs that the series rest on: the side of the origin, and the parameters'."""
        origin, expanders = self._origin, self._expanders.values()
        signs = {e: s for expander in expanders for e, s in expander.constants.assumed.items()}
        if not any(expander.is_one_sided for expander in expanders):
            return signs
        real = {s: sp.Dummy(real=True) for s in origin.offset.free_symbols}
        along = sp.re(origin.offset.xreplace(real)).xreplace({v: s for s, v in real.items()})
        return {along if origin.point.has(sp.I) else origin.offset: origin.side, **signs}

    def _series(self, parts: list[Formula]) -> tuple[Expander, Series]:
        """Return the series with one term more than is wanted, if it has so many."""
        length = self._count + 2
        while True:
            if length not in self._expanders:
                self._expanders[length] = Expander(self._A, self._origin, length)
            expander, is_last = self._expanders[length], length >= self._most
            with suppress(Cancelled):
                series = expander(*parts)
                if len(series.terms) > self._count or series.cut == inf or is_last:
                    return expander, series
            if is_last:
                raise NoSeries(f"a divisor in it vanishes to the first {length} terms")
            length = min(2 * length, self._most)

    def _is_confirmed(
        self,
        expander: Expander,
        parts: list[Formula],
        terms: list[Formula],
        series: Series,
        origin: Origin,
    ) -> bool:
        """Return whether the terms agree with their formula, and those of each named integral with
        its integrand."""
        field, known = self._A.field, expander.integrals
        steps = lcm(*(p.denominator for f in (series, *known.values()) for p in f.terms))
        integrals = {J: [self._term(*item) for item in f.terms.items()] for J, f in known.items()}
        return confirmed(field, origin, parts, terms, steps, integrals) and all(
            confirmed(field, origin, [field.derivative(J)], own, steps, integrals, 1)
            for J, own in integrals.items()
            if own
        )

    def _term(self, p: Fraction, c: Element) -> Formula:
        """Return c t^p. A whole power is written as one of x − point, or of x about infinity."""
        A, origin = self._A, self._origin
        exponent = p * origin.degree
        if exponent.denominator == 1:
            base, sign = origin.offset, origin.side ** abs(exponent.numerator)
        else:
            base, sign = (origin.side * origin.offset) ** sp.Rational(1, exponent.denominator), 1
        A.field.relabel([symbol := A.field.adjoin(base)], None)  # spelled out, even if it is Q
        power = Formula.of(symbol**exponent.numerator)
        lead = A.export(c)
        return Formula(sign * lead.coefficient, (*lead.factors, *power.factors))

    def _order(self, p: Fraction, logarithms: int) -> str:
        """Return the text O(t^p log^k t), in terms of x."""
        origin = self._origin
        exponent = p * origin.degree
        base = origin.written(1 if exponent.denominator == 1 else origin.side)

        def raised(text: str, k: Fraction | int) -> list[str]:
            power = f"^{k}" if k > 0 and k.denominator == 1 else f"^({k})"
            return [text + power * (k != 1)] * (k != 0)

        is_bare = base == str(origin.x) or (exponent == 1 and not logarithms)
        factors = raised(base if is_bare else f"({base})", exponent)
        factors += raised(f"log({origin.written(origin.side)})", logarithms)
        return f"O({'*'.join(factors) or 1})"
