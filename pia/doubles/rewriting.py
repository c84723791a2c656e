"""This module rewrites a few kinds of expression that would fail in doubles as SymPy has them."""

import sympy as sp

from pia.field.field import Field


class Either(sp.Function):  # type: ignore[misc]
    """This marks a quantity under a square root that may have either sign, so that the root is
    taken as complex. For example, ∫dx/(x² + a) = atan(x/√a)/√a is real for a < 0 too."""


def either_sign(field: Field) -> dict[sp.Symbol, sp.Expr]:
    """Return new definitions for the generators of integrals in closed form (logarithms and
    arctangents), and for the roots in their integrands. In each, `Either` marks every constant of
    unknown sign that stands under a square root. Generators with no such constant are left out."""

    def is_unsigned(expr: sp.Basic) -> bool:
        root = expr.is_Pow and expr.exp.is_Rational and expr.exp.q == 2
        return bool(root and not field.varies(expr) and field.reference.sign(expr.base) is None)

    found = {}
    for symbol, generator in field.generators.items():
        closed, integrand = generator.definition, generator.integrand
        if closed is None or integrand is None:
            continue
        if {f.func for f in closed.atoms(sp.Function)} <= {sp.log, sp.atan}:
            for part in {symbol, *integrand.free_symbols}:
                definition = field.generators[part].definition
                if definition is not None and definition.find(is_unsigned):
                    found[part] = definition.replace(is_unsigned, lambda e: Either(e.base) ** e.exp)
    return found


def unreflected(product: sp.Mul) -> sp.Expr:
    """Undo SymPy's J_ν(−w) = (−w)^ν w^(−ν) J_ν(w), whose factors lie on cuts where w < 0."""
    for call in product.args:
        if call.func in (sp.besselj, sp.besseli) and not call.args[0].is_Integer:
            order, w = call.args
            rest = product / (call * w**-order * (-w) ** order)
            if sp.count_ops(rest) + 1 < sp.count_ops(product / call):
                return rest * call.func(order, -w, evaluate=False)
    return product


def decaying_form(expr: sp.Expr, field: Field) -> tuple[sp.Expr, sp.Expr, sp.Expr] | None:
    """Return (u, a, b) such that a/b is the better form of 1/expr where u is not negative.

    The series of 1/exp(u) by division loses a bit with every coefficient, and so does that of
    1/(1 + exp(u)) for a large u. That of s/(s + 1), with s = exp(−u), does not.
    """
    terms = sp.Add.make_args(expr)
    growing = [
        factor
        for term in terms
        for factor in sp.Mul.make_args(term)
        if factor.as_base_exp()[0].func in (sp.cosh, sp.sinh) or factor.func is sp.exp
        if field.varies(factor)
    ]
    if len(growing) != 1:
        return None
    (factor,) = growing
    if factor.func is sp.exp:
        u, small = factor.exp, 1 / factor
    else:
        call, power = factor.as_base_exp()
        if not power.is_positive:
            return None
        u, small = call.args[0] ** 2 - 1, (sp.sech if call.func is sp.cosh else sp.csch)(*call.args)
        small **= power
    return u, small, sp.Add(*(t / factor if t.has(factor) else t * small for t in terms))
