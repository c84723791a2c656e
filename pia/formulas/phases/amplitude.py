"""The terms A_m of u = Q^(−1/2) exp(i∫Q dx/λ) (1 + Σ λ^m A_m), for one equation.

They are polynomials in the Y_2n and in the phases w_2n (see `pia.recurrences.amplitude`), and have
the constants of integration that the phases have. The odd ones change sign with Q, which is
therefore a result too.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial, reduce
from typing import Any

import sympy as sp
from flint import acb, acb_series

from pia.algebra import registry
from pia.algebra.protocol import Algebra, Finished, Job, Pointwise
from pia.algebra.tortoise import in_x
from pia.balls.series import Series, coefficient
from pia.balls.taylor import Taylor
from pia.errors import warn
from pia.formulas import engine
from pia.formulas.check import Check, Jets
from pia.formulas.derived import verdict
from pia.formulas.phases import running
from pia.formulas.phases.dense import Element, polynomial_in, power, times
from pia.formulas.phases.integration import GeneralIntegration, Integration, Terms
from pia.formulas.phases.values import Balls, Functions, Results
from pia.problem.equation import Equation
from pia.problem.request import RATIONAL, Exact, damping_factor, numbered, sum_of, tortoise
from pia.problem.scalar import Scalar, fastest_corrections
from pia.problem.square_root import plain_root
from pia.progress import hidden
from pia.recurrences.amplitude import amplitudes
from pia.recurrences.scalar import epsilon0
from pia.symbolic.formula import Formula, Polynomial
from pia.symbolic.functions import internal


@dataclass(frozen=True, kw_only=True)
class Amplitude(Integration):
    """This is the request for the A_m of one given equation."""

    def root(self, A: Exact) -> sp.Expr:
        return _root(A, self.equation)

    def _terms(self, A: Any) -> Terms:
        return _from_phases(A, self, super()._terms(A))


@dataclass(frozen=True, kw_only=True)
class GeneralAmplitude(GeneralIntegration):
    """This is the request for the A_m of any equation, in terms of eps0 and Q2."""

    checked: bool = True

    def root(self, A: Exact) -> sp.Expr:
        return _root(A, self.equation)

    def _terms(self, A: Any) -> Terms:
        found = _from_phases(A, self, super()._terms(A))
        return ((name, term) for name, term in found if name.startswith("A"))


def formulas(request: Amplitude | GeneralAmplitude, settings: engine.Settings) -> engine.Run:
    """Return the run that gives the A_m as formulas."""
    outcome = engine.run(request, replace(settings, check=False))
    return replace(outcome, check=_check(outcome)) if settings.check else outcome


def path_values(
    request: Amplitude,
    settings: engine.Settings,
    at: engine.Point,
    digits: int,
    functions: Functions,
) -> engine.Run:
    """Return a run with the values of the A_m, from phases that are found by quadrature."""
    backend, exact = registry.choose("auto", values=True)[1], registry.choose(settings.backend)[1]
    exact = registry.choose("auto")[1] if isinstance(exact, Pointwise) else exact
    x, checks = request.equation.x, []

    def results(equation: Equation) -> Results:
        scalar = Scalar(equation=equation, order=request.order, anchor=equation.extra["anchor"])
        job = scalar.prepare(exact).job
        if settings.check:
            unanchored = Amplitude(equation=equation, order=request.order)
            checks.append(formulas(unanchored, engine.Settings(exact, check=True)).check)

        def named(w: Balls, Q: acb) -> dict[str, acb]:
            there = Taylor(x, {x: at[x]}, home=job.field, functions=functions)
            with hidden():
                found = backend.jets(replace(job, run=partial(_from_values, job, w, Q)), there)
            return {name: coefficient(f) for name, f in found.items()}

        return named

    unchecked = replace(settings, check=False)
    outcome = running.path_values(request, unchecked, at, digits, functions, results=results)
    return replace(outcome, check=next(iter(checks), None))


def closed_values(
    outcome: engine.Run, at: engine.Point, digits: int, functions: Functions
) -> engine.Run:
    """Return the run with the values of its formulas, and warn if their Q is not principal."""
    outcome = running.closed_values(outcome, at, digits, functions)
    Q = (outcome.values or {})["Q"]
    if (Q.imag if Q.real == "0" else Q.real).startswith("-"):
        warn(
            "here the formulas give Q and the odd orders another sign than at= would; give near= "
            "to choose"
        )
    return outcome


def _from_phases(used: Exact, request: Amplitude | GeneralAmplitude, phases: Terms) -> Terms:
    """Yield the lowest order and then the A_m, given the terms of the phases in the algebra `used`.

    That algebra has divided by the radical in Q, and would write Q² as its square. So the rest is
    done in a new one.
    """
    terms = [(sum_of(name), used.export(used.simplify(term))) for name, term in phases]
    A, equation, nmax = type(used)(used.field), request.equation, request.order // 2
    X, formula = in_x(A, tortoise(A, equation)), A.field.formula
    Q2, aux, i = (A.convert(formula(e)) for e in (equation.G[0], equation.aux, sp.I))
    eps0 = epsilon0(X, Q2, aux)
    Y = list(fastest_corrections(X, Q2, eps0, nmax))
    w = [
        reduce(A.add, (_rationalised(A, term) for name, term in terms if name == f"w{2 * n}"))
        for n in range(1, nmax + 1)
    ]
    found = {"Q2": Q2, "Q": _rationalised(A, formula(request.root(A))), "eps0": eps0}
    found |= {name: A.convert(factor) for name, factor in damping_factor(A, equation).items()}
    yield from ((name, Finished(A.export(A.simplify(f)))) for name, f in found.items())
    for name, element in numbered("A", amplitudes(A, Y, w, i)):
        yield from numbered(f"{name} {RATIONAL} ", map(Finished, _by_integrals(A, element)))


def _by_integrals(A: Exact, element: Element) -> Iterator[Formula]:
    """Yield the terms of a polynomial in the named integrals and logarithms, the lowest first."""
    formula = A.export(element)
    named = {s for s, g in A.field.generators.items() if g.label in ("J", "L")}
    for polynomial, k in formula.factors:
        if k == 1 and named & polynomial.free_symbols:
            others = tuple(factor for factor in formula.factors if factor[0] is not polynomial)
            scale, groups = (
                A.convert(replace(formula, factors=others)),
                polynomial_in(polynomial, named),
            )
            for exponents in sorted(groups, key=sum):
                monomial = Polynomial(polynomial.symbols, [(exponents, 1)])
                term = Formula(Fraction(1), ((groups[exponents], 1), (monomial, 1)))
                yield A.export(times(A, scale, A.convert(term)))
            return
    yield formula


def _rationalised(A: Exact, formula: Formula) -> Element:
    """Return the formula as an element in which no radical r is a factor by itself: 1/r is r/r²."""
    radicals = [(p, k) for p, k in formula.factors if p.expression() in A.field.relations]
    others = tuple(factor for factor in formula.factors if factor not in radicals)
    factors = [A.convert(replace(formula, factors=others))]
    for polynomial, k in radicals:
        r = A.convert(Formula.of(polynomial.expression()))
        factors += [r] * (k % 2) + [power(A, A.multiply(r, r), k // 2)] * (k != 1)
    return times(A, *factors)


def _from_values(job: Job, w: Balls, Q: acb, A: Algebra[Any]) -> Iterator[tuple[str, Any]]:
    """Yield what `_from_phases` does, in an algebra of Taylor series, from the values of the phases
    and of Q. `job` gives the Y_2n."""
    found = dict(job.run(A))
    root, i, *phases = ((acb_series([z], prec=1),) for z in (Q, acb(0, 1), *w[1:]))
    Y = [found.pop(f"Y{2 * n}") for n in range(1, len(w))]
    yield from {"Q2": found.pop("Q2"), "Q": root, **found}.items()
    yield from numbered("A", amplitudes(A, Y, phases, i))


def _root(A: Exact, equation: Equation) -> sp.Expr:
    """Return a square root of Q², in generators whose squares the field knows.

    It is principal at the reference point or the anchor, or else for positive x and parameters.
    A square in x leaves the radical, and so does a minus, if its sign there is known.
    """
    field, A = A.field, type(A)(A.field)  # a new algebra knows no factor that holds the root
    Q2 = A.export(A.convert(field.formula(equation.G[0])))
    place = {} if field.anchor is None else {field.x: field.anchor}

    def sign(expr: sp.Expr) -> int:
        """Return the sign of a real expression, or 0 if it is not known."""
        there = field.spelled(expr).xreplace({} if field.x in field.near else place)
        there = there.xreplace(field.near)
        there = there.xreplace({s: sp.Dummy(positive=True) for s in there.free_symbols})
        return 1 if there.is_positive else -1 if there.is_negative else 0

    outside, inside = sp.S.One, sp.S((factored := A.factor(Q2)).coefficient)
    for factor, k in ((polynomial.expression(), k) for polynomial, k in factored.factors):
        known = sign(factor) if field.varies(factor) else 0
        half = k // 2 if known else 0
        outside *= (known * factor) ** half
        inside *= factor ** (k - 2 * half)
    inside = A.export(A.convert(field.formula(sp.expand(inside, power_base=False)))).expression()
    is_negative = sign(inside) == -1
    turn = field.formula(sp.I).expression() if is_negative else 1
    return turn * outside * plain_root(A, -inside if is_negative else inside, "r")


def _check(outcome: engine.Run) -> Check:
    """Return the verdict of --check. The A_m stand where the s_m of a set would, with no Y_m."""

    def corrections(jets: Jets, at: Taylor) -> dict[str, Series]:
        found = dict(jets(at))
        if "Q" not in found:  # the general formulas do not list it
            found["Q"] = at(sp.sqrt(internal(outcome.request.equation.G[0])))
        return found | {f"s{m}_1": found[f"A{m}"] for m in range(1, outcome.request.order + 1)}

    return verdict(outcome, corrections, outcome.request.order + 2)
