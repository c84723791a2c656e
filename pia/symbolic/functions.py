"""Two functions that SymPy lacks.

`Unspecified` is a function that has a name but no definition, such as V(x), or a derivative of one.
`Root` is a numbered root of a polynomial whose coefficients may depend on x.
"""

from __future__ import annotations

import mpmath
import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.core.symbol import Str


class Unspecified(sp.Function):  # type: ignore[misc]
    """Unspecified(name, k, z) is the k-th derivative at z of the function called `name`."""

    def fdiff(self, argindex: int = 3) -> sp.Expr:
        name, order, argument = self.args
        return Unspecified(name, order + 1, argument)

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        return self.fdiff() * self.args[2].diff(symbol)

    def _eval_is_commutative(self) -> bool:
        return True

    @property
    def is_number(self) -> bool:
        return False

    def _eval_evalf(self, prec: int) -> None:
        return None

    def standard(self, function: sp.FunctionClass | None = None) -> sp.Expr:
        """Return this as a call of an undefined SymPy function, or as a derivative of one.

        `function` is the SymPy function to use. By default one is made from the name.
        """
        name, order, argument = self.args
        function = function or sp.Function(name.name)
        if argument.is_Symbol or not order:
            return function(argument).diff((argument, order)) if order else function(argument)
        dummy = sp.Symbol("xi")
        return sp.Subs(function(dummy).diff((dummy, order)), dummy, argument)


def unspecified(name: str, argument: sp.Expr) -> sp.Expr:
    """Return the call name(argument) of a function that has no definition."""
    return Unspecified(Str(name), 0, argument)


def internal(expr: sp.Expr) -> sp.Expr:
    """Return `expr` with SymPy's undefined functions and their derivatives as `Unspecified`."""
    calls = lambda e: isinstance(e, AppliedUndef)  # noqa: E731
    if not expr.has(AppliedUndef):
        return expr
    expr = expr.replace(calls, lambda call: unspecified(call.name, call.args[0]))
    expr = expr.replace(sp.Derivative, lambda f, *variables: sp.diff(f, *variables))
    return expr.replace(sp.Subs, lambda f, old, new: f.xreplace(dict(zip(old, new, strict=True))))


class Root(sp.Function):  # type: ignore[misc]
    """Root(k, c_1, ..., c_n) is the k-th root of z^n + c_1 z^(n−1) + ... + c_n.

    The roots are counted from 1 by rising real part, and then by rising imaginary part.
    """

    def polynomial(self, z: sp.Expr) -> sp.Expr:
        """Return z^n + c_1 z^(n−1) + ... + c_n, the polynomial of which this is a root."""
        return sp.Add(*(c * z**k for k, c in enumerate(reversed([1, *self.args[1:]]))))

    def fdiff(self, argindex: int = 2) -> sp.Expr:
        z = sp.Dummy()
        return -(self ** (len(self.args) - argindex)) / self.polynomial(z).diff(z).subs(z, self)

    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        if not self.is_number:
            return None
        own = mpmath.MPContext()  # the global one is shared with other threads
        own.prec = 2 * prec + 40
        coefficients = [own.convert(c._to_mpmath(own.prec)) for c in self.args[1:]]
        roots = own.polyroots([1, *coefficients], maxsteps=20 * own.prec, extraprec=own.prec)
        # The real parts of a conjugate pair differ only by rounding, so compare them on a grid.
        grid = own.ldexp(max(map(abs, roots)) or 1, -prec)
        roots.sort(key=lambda z: (own.nint(z.real / grid), z.imag))
        return sp.Expr._from_mpmath(roots[int(self.args[0]) - 1], prec)

    def _sympystr(self, printer: sp.StrPrinter) -> str:
        z = self.unknown()
        return f"Root({printer.doprint(self.polynomial(z))}, {z}, {self.args[0]})"

    def _latex(self, printer: sp.StrPrinter, exp: str | None = None) -> str:
        polynomial = printer._print(self.polynomial(self.unknown()))
        power = f"^{{{exp}}}" if exp else ""
        return rf"\operatorname{{Root}}_{{{self.args[0]}}}{power}\left({polynomial}\right)"

    def unknown(self) -> sp.Symbol:
        """Return a symbol for the polynomial's variable, with a name that no coefficient uses."""
        name, taken = "Z", {s.name for s in self.free_symbols}
        while name in taken:
            name += "Z"
        return sp.Symbol(name)
