"""The value of a constant expression, such as tanh(1), to a given number of digits.

SymPy's `evalf` computes most functions at mpmath's global precision, which another thread may
change at any moment. So functions are computed in ball arithmetic here.
"""

from contextlib import suppress

import sympy as sp
from mpmath import libmp

from pia.balls.digits import certify
from pia.balls.precision import Singular
from pia.balls.taylor import Taylor
from pia.errors import InputError


def approximate(constant: sp.Expr, digits: int) -> sp.Expr:
    """Return the constant in SymPy's floats. What balls cannot evaluate is left to SymPy."""
    if constant.has(sp.Function):
        x = sp.Dummy()
        with suppress(Singular, InputError):
            value = certify(lambda: {"": Taylor(x, {}).value(constant)}, digits)[""]
            return as_float(value.real) + sp.I * as_float(value.imag)
    return constant.evalf(digits)


def as_float(text: str) -> sp.Expr:
    """Return a decimal as a SymPy float of as many digits as it has.

    SymPy itself would write out the zeros of 1e-1000000000.
    """
    if text == "0":
        return sp.S.Zero
    bits = sp.Float(text.partition("e")[0], "")._prec
    return sp.Float(libmp.from_str(text, bits, libmp.round_nearest), precision=bits)
