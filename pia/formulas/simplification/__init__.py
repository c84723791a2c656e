"""The work of --simplify: SymPy tries the integrals that are left, and simplifies the results.

An expression from SymPy is accepted only if it passes the numerical tests of `trials`. It then
becomes the definition of a generator. An integral keeps its integrand, so its values still come
from quadrature.
"""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace

import sympy as sp

from pia.balls.precision import Singular
from pia.errors import InputError, warn
from pia.field.field import Field
from pia.formulas.sheet import Antiderivative, Sheet
from pia.formulas.simplification import trials
from pia.formulas.simplification.worker import Worker
from pia.symbolic.formula import Formula
from pia.symbolic.functions import Root, Unspecified
from pia.symbolic.known import KNOWN

TIME_LIMIT = 20.0
"""SymPy is given this many seconds in all, by default."""
MOST_TERMS = 1000
"""A formula of more terms than this is not given to SymPy, which would not finish it."""


def simplified(
    field: Field, formulas: Mapping[str, Formula], seconds: float, *, integrals: bool, results: bool
) -> tuple[dict[str, Formula], str]:
    """Return the formulas, simplified within `seconds`, and a phrase that says if SymPy finished.

    With `integrals`, the field's named integrals gain closed forms, in place. With `results`, the
    formulas themselves are simplified, the shortest first.
    """
    found = dict(formulas)
    with Worker(seconds) as sympy:
        sheet = Sheet(field, {name: (formula,) for name, formula in formulas.items()})
        for symbol, name in sheet.meanings.items() if integrals else ():
            if isinstance(sheet.definitions.get(name), Antiderivative):
                _close(sympy, field, symbol)
        for name in sorted(formulas, key=lambda name: _size(formulas[name])) if results else ():
            if 1 < _size(formulas[name]) <= MOST_TERMS and sympy.has_time():
                found[name] = _shortest(sympy, sheet, sheet.printed[name][0]) or formulas[name]
    if sympy.has_crashed:
        warn("SymPy's process for --simplify has crashed; what is unfinished stands as it was")
        return found, "stopped by a crash"
    if not sympy.stopped:
        return found, "finished"
    limit = f"{sympy.longest:g} s a step and {seconds:g} s in all"
    warn(f"--simplify reached its time limit, {limit}; what is unfinished stands as it was")
    return found, f"stopped at its limit of {limit}"


def _close(sympy: Worker, field: Field, symbol: sp.Symbol) -> None:
    """Define the integral `symbol` by SymPy's antiderivative, if one is found and passes the
    tests."""
    generator = field.generators[symbol]
    assert generator.integrand is not None
    if _size(generator.integrand) > MOST_TERMS:
        return
    integrand = field.spelled(generator.integrand.expression())
    if integrand.has(sp.Dummy, Root, Unspecified):
        return
    form = sympy.ask("integrate", integrand, field.x, conds="none")
    if form is None:
        return
    # The first case of a Piecewise is the generic one, and the trials will tell if it is not.
    form = form.replace(sp.Piecewise, lambda *cases: cases[0][0])
    if _is_known(form):
        with suppress(Singular, InputError):
            form = _from_the_start(field, form)
            if trials.is_antiderivative(field, form, generator.integrand):
                field.generators[symbol] = replace(generator, definition=form)


def _from_the_start(field: Field, form: sp.Expr) -> sp.Expr:
    """Return the antiderivative with logarithms that are real at the start of the integral.

    The start is the anchor, where the result then vanishes. With no anchor it is the first of the
    trial points.
    """
    at = next(trials.points(field))
    start = at.point[field.x] if field.anchor is None else field.anchor
    form = trials.with_real_logarithms(field, form, at.moved(start))
    return form if field.anchor is None else form - form.subs(field.x, start)


def _shortest(sympy: Worker, sheet: Sheet, formula: Formula) -> Formula | None:
    """Return SymPy's simplification of the formula if it is shorter and tests equal, else None.

    SymPy sees the formula as it would be printed, with its abbreviations as symbols.
    """
    field, spelled = sheet.field, dict[sp.Symbol, sp.Expr]()
    for symbol, meaning in sheet.meanings.items():
        generator = field.generators[symbol]
        plain = generator.integrand is None and not meaning.has(Unspecified, *sheet.definitions)
        spelled[symbol] = meaning if plain else symbol
    expr = formula.expression(spelled)
    form = sympy.ask("simplify", expr)
    if form is None or len(str(form)) >= len(str(expr)) or not _is_known(form):
        return None
    if not trials.is_equal(field, form, formula):
        return None
    return Formula.of(form if form.is_Rational else field.adjoin(form, label=None))


def _is_known(form: sp.Basic) -> bool:
    """Return whether pia can evaluate the expression, export it, and read it back."""
    return all(
        (part.is_Atom and part.is_finite is not False and part is not sp.nan and not part.is_Float)
        or part.func in (sp.Add, sp.Mul, sp.Pow, *KNOWN)
        for part in sp.preorder_traversal(form)
    )


def _size(formula: Formula) -> int:
    """Return the number of terms in all the factors together."""
    return sum(len(p) for p, _ in formula.factors)
