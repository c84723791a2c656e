"""`Result` is what `scalar`, `coupled` and the other commands for formulas return.

It wraps one run of the formula engine, and converts its formulas or values to SymPy on demand.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

import sympy as sp

from pia import parsing
from pia.algebra import registry
from pia.api import options
from pia.api.members import Arrays, Members
from pia.balls.constants import as_float
from pia.caching import cached_property
from pia.errors import InputError
from pia.formulas import engine
from pia.formulas.check import Check
from pia.formulas.on_cut import lies_on_cut
from pia.formulas.sheet import Sheet
from pia.output.by_name import ReportByName, by_name
from pia.output.names import as_written
from pia.output.partial import partial_fractions
from pia.output.powers import PowersOfQ2
from pia.output.report import Printable, Report
from pia.parsing.characters import normal_name, spelt_name
from pia.parsing.inputs import Inputs, about
from pia.parsing.rewriting import Substitution
from pia.plots.terms import draw_terms
from pia.problem.request import is_rational, sum_of
from pia.symbolic.formula import Formula
from pia.symbolic.functions import Unspecified, internal

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Splitter = Callable[[Formula], tuple[Formula, ...]]
"""A splitter breaks a formula into the terms of a sum, for printing."""


class Result(Printable, Members):
    """A result maps the names of the JSON output to formulas, or to their values at a point.

    An entry such as `result["Y2"]` is made into a SymPy expression, in the caller's own symbols,
    when it is first asked for. The names without a number are attributes too: Q2, Q, eps0, Delta,
    D, g, theta, and q, phase, u, du and v of a wave.
    """

    def __init__(self, outcome: engine.Run) -> None:
        self._outcome = outcome
        self._made: dict[str, sp.Expr] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return Result, (self._outcome,)

    def __setattr__(self, name: str, value: object) -> None:
        if not name.startswith("_"):
            raise AttributeError("a result cannot be changed")
        super().__setattr__(name, value)

    def __iter__(self) -> Iterator[str]:
        return iter(self._stored)

    def __len__(self) -> int:
        return len(self._stored)

    def __contains__(self, name: object) -> bool:
        return name in self._stored

    def __getitem__(self, name: str) -> sp.Expr:
        if name not in self._made:
            self._made[name] = self._number(name) if self._outcome.values else self._formula(name)
        return self._made[name]

    def __repr__(self) -> str:
        return f"<pia.Result from {self.backend}: {', '.join(self)}>"

    def _repr_latex_(self) -> str:
        from pia.output.latex import notebook

        return notebook(self._outcome.values or self._by_name or self._sheet, self._report())

    @property
    def backend(self) -> str:
        return registry.name_of(self._outcome.settings.backend)

    @property
    def theory(self) -> str | None:
        """Return the theory that was used for a matrix, or None for any other result."""
        return self._outcome.facts.get("theory")

    @property
    def seconds(self) -> float:
        """Return the time in seconds from the parsed problem to the results in lowest terms."""
        return self._outcome.seconds

    @property
    def check(self) -> Check | None:
        """Return the outcome of `check=True`, or None if no check was asked for.

        It has the fields `passed`, `order` (of the residual in λ) and `expected` (the order that
        the residual should have).
        """
        return self._outcome.check

    @property
    def bounds(self) -> Mapping[str, str]:
        """Return, by name, a bound on any part of a value that is given as 0 without proof."""
        values = self._outcome.values or {}
        return MappingProxyType({name: v.bound for name, v in values.items() if v.bound})

    def at(
        self, point: Any = None, /, *, digits: int = 15, set: Any = None, **values: Any
    ) -> Result:
        """Return the values of these formulas at a point, with every digit correct.

        The point is given by keywords, as a mapping, or as text: "x=3, k=1/25". `set` defines
        functions that were left unspecified.
        """
        if self._outcome.values:
            raise InputError("these are values already; call at() on the formulas")
        digits = options.digits(digits)
        functions, constants = self._defined(set)
        at = parsing.point([point, values, constants])
        try:
            return type(self)(self._evaluated(at, digits, functions))
        except InputError as error:
            if "from the anchor" not in str(error) or not lies_on_cut(self._outcome, at, functions):
                raise
        raise InputError(
            "these formulas take Q² to be positive, and here it is negative; make them with near= "
            "at this point"
        )

    def on(self, point: Any = None, /, *, set: Any = None, **values: Any) -> Arrays:
        """Return the values of these formulas on arrays of points, as NumPy arrays of doubles.

        The variable and the parameters are given as for `at`, and are broadcast against one
        another. The signs and the branch are those of exported code. A value that is not good to
        10 digits is NaN, with a warning.

        >>> import pia
        >>> pia.scalar("k - x^2", nmax=1).on(x=[0, 1], k=4).Y[2].round(6).tolist()
        [0.015625, 0.050926]
        """
        from pia.api import arrays

        if self._outcome.values:
            raise InputError("these are values already; call on() on the formulas")
        functions, constants = self._defined(set)
        given = arrays.points(point, values, constants)
        return Arrays(arrays.values(self._for_arrays(given)._sheet, given, functions))

    def _defined(self, set: Any) -> tuple[dict[str, sp.Lambda], dict[str, sp.Expr]]:
        """Read `set`, and return the functions and the constants that it defines."""
        x = self._outcome.field.x
        definitions = Inputs(x).definitions(set, "set")
        with about("set"):
            resolved = {name: Substitution(definitions, x).resolved(name) for name in definitions}
        functions = {
            name: sp.Lambda(d.formals, d.body) for name, d in resolved.items() if d.formals
        }
        return functions, {name: d.body for name, d in resolved.items() if not d.formals}

    def _for_arrays(self, given: Mapping[sp.Symbol, Any]) -> Result:
        """Return these formulas, with their integrals anchored where `at` would anchor them."""
        request, field = self._outcome.request, self._outcome.field
        not_real = [s for s, value in given.items() if s != field.x and value.imag.any()]
        if not_real and request.takes_conjugates:
            raise InputError(
                f"the formulas of a set take {not_real[0]} to be real; give its value with set= "
                "when you make them, or use at()"
            )
        if field.integrands and field.anchor is None and field.x in field.near:
            settings = replace(self._outcome.settings, check=False, simplify=0)
            return Result(engine.run(replace(request, anchor=field.near[field.x]), settings))
        return self

    def _evaluated(
        self, at: engine.Point, digits: int, functions: Mapping[str, sp.Lambda]
    ) -> engine.Run:
        """Return a run that holds the values of these formulas at the point."""
        return engine.evaluate(self._outcome, at, digits, functions)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the sizes of the terms against their order, on these Matplotlib axes or on new
        ones, and return the axes. The series is best cut off at its smallest term. Of a wave, draw
        the wave itself, from the anchor or the turning point to the point of these values."""
        if not self._outcome.values:
            raise InputError("only values can be drawn; call at() first")
        from pia.plots.figures import given_or_new

        ax = given_or_new(ax)
        if self._outcome.request.wave:
            from pia.api import wave_plot

            wave_plot.draw(ax, self._outcome)
            return ax
        Y = {0: sp.S.One, **self.Y} if ("Q2" in self and not self.K) or self.Y else {}
        series = {"Y": Y, "w": self.w, "E": self.E}
        sizes = {letter: {m: abs(z) for m, z in terms.items()} for letter, terms in series.items()}
        for letter, terms in {"s": self.s, "K": self.K, "S": self.S}.items():
            sizes[letter] = {m: sp.Matrix([term]).norm() for m, term in terms.items()}
        draw_terms(ax, sizes)
        return ax

    @cached_property
    def _stored(self) -> Mapping[str, object]:
        """Return a mapping whose keys are the names of the results, in order."""
        return self._outcome.values or dict.fromkeys(map(sum_of, self._outcome.formulas))

    def _vector(self, components: list[Any]) -> sp.ImmutableMatrix:
        return sp.ImmutableMatrix(components)

    def _whole(self, number: int) -> sp.Expr:
        return sp.Integer(number)

    def _number(self, name: str) -> sp.Expr:
        value = (self._outcome.values or {})[name]
        return as_float(value.real) + sp.I * as_float(value.imag)

    def _formula(self, name: str) -> sp.Expr:
        return sp.Add(*(part.expression(self._meanings) for part in self._sheet.printed[name]))

    @cached_property
    def _sheet(self) -> Sheet:
        """Return the formulas laid out for printing and export, in the form that was asked for."""
        outcome = self._outcome
        unsplit = self._sums(lambda formula: (formula,))
        return Sheet(outcome.field, self._sums(self._splitter()), outcome, unsplit)

    @cached_property
    def _by_name(self) -> Sheet | None:
        """Return the formulas of a wave as they are printed, with earlier results by name."""
        outcome = self._outcome
        if outcome.values or not outcome.request.wave:
            return None
        return Sheet(by_name(outcome.field), self._sums(self._splitter()), outcome)

    def _sums(self, split: Splitter) -> dict[str, tuple[Formula, ...]]:
        """Return each result as a sum of formulas."""
        sums: dict[str, list[Formula]] = defaultdict(list)
        for name, term in self._outcome.formulas.items():
            sums[sum_of(name)] += split(term) if is_rational(name) else [term]
        return {n: tuple([f for f in fs if f.coefficient] or fs[:1]) for n, fs in sums.items()}

    def _splitter(self) -> Splitter:
        """Return the function that splits a formula into the terms that --form asks for."""
        outcome = self._outcome
        form, field, equation = outcome.settings.form, outcome.field, outcome.request.equation
        # The series about an extremum has no Q², and is in powers of its own variable.
        if form == "apart" or (form == "powers" and field.x != equation.x):
            return partial(partial_fractions, x=field.x)
        if form == "powers":
            written = internal(equation.G[0].xreplace(field.piece.forms))
            return PowersOfQ2(field, outcome.formulas.get("Q2") or field.formula(written), written)
        return lambda formula: (formula,)

    @cached_property
    def _meanings(self) -> dict[sp.Symbol, sp.Expr]:
        """Return what each symbol of the sheet stands for, in the caller's own symbols."""
        originals = self._outcome.request.equation.originals
        symbols = {plain: own for plain, own in originals.items() if isinstance(plain, sp.Symbol)}

        def own(call: Unspecified) -> sp.Expr:
            return call.standard(originals.get(sp.Function(call.args[0].name)))

        return {
            symbol: meaning.xreplace(symbols).replace(lambda e: isinstance(e, Unspecified), own)
            for symbol, meaning in self._sheet.spelled().items()
        }

    def _report(self) -> Report:
        outcome = self._outcome
        content = outcome.values or self._sheet
        originals = outcome.request.equation.originals.items()
        written = {
            plain.name: as_written(normal_name(own.name), spelt_name(own.name))
            for plain, own in originals
        }
        report = partial(ReportByName, by_name=self._by_name) if self._by_name else Report
        return report(
            content, self.backend, self.seconds, outcome.facts, outcome.check, written=written
        )
