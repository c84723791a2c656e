"""What the formula commands return."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

import sympy as sp

from pia import engine, limits, parsing
from pia.arguments import whole
from pia.balls.constants import as_float
from pia.caching import cached_property
from pia.check import Check
from pia.errors import InputError
from pia.output.names import as_written
from pia.output.partial import partial_fractions
from pia.output.picture import draw_terms
from pia.output.powers import PowersOfQ2
from pia.output.report import Printable, Report
from pia.output.sheet import Sheet
from pia.parsing.characters import normal_name, spelt_name
from pia.parsing.inputs import Inputs, about
from pia.parsing.rewriting import Substitution
from pia.symbolic.formula import Formula
from pia.symbolic.functions import Unspecified, internal

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Result(Printable, Mapping[str, sp.Expr]):
    """Formulas, or their values at a point, by the names of the JSON output: `result["Y2"]`.

    Each is made into a SymPy expression, in the caller's own symbols, when first asked for. The
    names without a number are attributes too: Q2, Q, eps0, Delta, D, g, theta.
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

    def __getattr__(self, name: str) -> sp.Expr:
        if name.startswith("_") or name not in self:
            raise AttributeError(f"this result has no {name}")
        return self[name]

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self]

    def __repr__(self) -> str:
        return f"<pia.Result from {self.backend}: {', '.join(self)}>"

    def _repr_latex_(self) -> str:
        from pia.output.latex import notebook

        return notebook(self._outcome.values or self._sheet, self._report())

    @property
    def backend(self) -> str:
        return self._outcome.settings.backend

    @property
    def theory(self) -> str | None:
        return self._outcome.facts.get("theory")

    @property
    def seconds(self) -> float:
        """From the parsed problem to results in lowest terms."""
        return self._outcome.seconds

    @property
    def check(self) -> Check | None:
        """With `check=True`: `passed`, the `order` of the residual, and the `expected` one."""
        return self._outcome.check

    @property
    def bounds(self) -> Mapping[str, str]:
        """For each value with a part that is given as 0 without proof, a bound on that part."""
        values = self._outcome.values or {}
        return MappingProxyType({name: v.bound for name, v in values.items() if v.bound})

    @property
    def Y(self) -> Mapping[int, sp.Expr]:
        return _Orders(self, "Y")

    @property
    def cp(self) -> Mapping[int, sp.Expr]:
        return _Orders(self, "cp")

    @property
    def c(self) -> Mapping[int, sp.Expr]:
        return _Orders(self, "c")

    @property
    def b(self) -> Mapping[int, sp.Expr]:
        return _Orders(self, "b")

    @property
    def w(self) -> Mapping[int, sp.Expr]:
        return _Orders(self, "w")

    @property
    def E(self) -> Mapping[int, sp.Expr]:
        return _Orders(self, "E")

    @property
    def s(self) -> Mapping[int, sp.ImmutableMatrix]:
        """Column vectors, from s[0] on."""
        return _Orders(self, "s")

    @property
    def s0(self) -> sp.ImmutableMatrix:
        return self._entry("s0")

    @property
    def sperp(self) -> sp.ImmutableMatrix:
        return self._entry("sperp")

    def at(
        self, point: Any = None, /, *, digits: int = 15, set: Any = None, **values: Any
    ) -> Result:
        """The values of these formulas, every digit right.

        The point is given by keywords, as a mapping, or as text: "x=3, k=1/25". `set` defines
        functions that were left unspecified.
        """
        if self._outcome.values:
            raise InputError("these are values already; call at() on the formulas")
        x, digits = self._outcome.field.x, whole("digits", digits, 1, limits.MAX_VALUE_DIGITS)
        definitions = Inputs(x).definitions(set, "set")
        with about("set"):
            resolved = {name: Substitution(definitions, x).resolved(name) for name in definitions}
        functions = {
            name: sp.Lambda(d.formals, d.body) for name, d in resolved.items() if d.formals
        }
        constants = {name: d.body for name, d in resolved.items() if not d.formals}
        at = parsing.point([point, values, constants])
        return type(self)(self._evaluated(at, digits, functions))

    def _evaluated(
        self, at: engine.Point, digits: int, functions: Mapping[str, sp.Lambda]
    ) -> engine.Run:
        return engine.evaluate(self._outcome, at, digits, functions)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the sizes of the terms against their order, on these Matplotlib axes or on new
        ones, and return the axes. The series is best cut off at its smallest term."""
        if not self._outcome.values:
            raise InputError("only values can be drawn; call at() first")
        from pia.numerics.figures import given_or_new

        ax = given_or_new(ax)
        Y = {0: sp.S.One, **self.Y} if "Q2" in self or self.Y else {}
        series = {"Y": Y, "w": self.w, "E": self.E}
        sizes = {letter: {m: abs(z) for m, z in terms.items()} for letter, terms in series.items()}
        draw_terms(ax, sizes | {"s": {m: s.norm() for m, s in self.s.items()}})
        return ax

    @property
    def _stored(self) -> Mapping[str, object]:
        return self._outcome.values or self._outcome.formulas

    def _entry(self, name: str) -> Any:
        """A number or formula, or the vector of name_1, name_2, ..."""
        components = [self[n] for n in self if n.startswith(f"{name}_")]
        return sp.ImmutableMatrix(components) if components else self[name]

    def _number(self, name: str) -> sp.Expr:
        value = (self._outcome.values or {})[name]
        return as_float(value.real) + sp.I * as_float(value.imag)

    def _formula(self, name: str) -> sp.Expr:
        return sp.Add(*(part.expression(self._meanings) for part in self._sheet.printed[name]))

    @cached_property
    def _sheet(self) -> Sheet:
        split = self._splitter()
        return Sheet(self._outcome.field, {n: split(f) for n, f in self._outcome.formulas.items()})

    def _splitter(self) -> Callable[[Formula], tuple[Formula, ...]]:
        """What makes a formula the sum that --form asks for."""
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
        return Report(
            content, self.backend, self.seconds, outcome.facts, outcome.check, written=written
        )


class _Orders(Mapping[int, Any]):
    """The results whose names are a stem and an order."""

    def __init__(self, result: Result, stem: str) -> None:
        matches = (re.fullmatch(rf"{stem}(\d+)(_1)?", name) for name in result)
        self._result, self._stem, self._orders = result, stem, [int(m[1]) for m in matches if m]

    def __iter__(self) -> Iterator[int]:
        return iter(self._orders)

    def __len__(self) -> int:
        return len(self._orders)

    def __getitem__(self, order: int) -> Any:
        if order in self._orders:
            return self._result._entry(f"{self._stem}{order}")
        if self._stem == "Y" and order in range(max(self._orders, default=0) + 1):
            return sp.Integer(order == 0)  # Y0 = 1, and one equation has no odd orders
        raise KeyError(order)

    def __repr__(self) -> str:
        return repr(dict(self))
