"""The peers. Each gives its time, and its highest Y exactly at one point, to be set beside ours.

FORM and Maxima get the Riccati recurrence on polynomials, with no gcd and no simplifier. Neither
start-up nor the evaluation at the point is in their time.
"""

import importlib.util
import re
import shutil
import sys
import tempfile
from fractions import Fraction
from math import factorial
from pathlib import Path
from time import perf_counter

import sympy as sp
from flint import fmpq
from measure import Reading, process
from sympy.core.cache import clear_cache
from yardstick import WORKLOADS as SPECIALISED

import pia

ROOT = Path(__file__).parent.parent

X, A, B = 7, 3, 2
RATIONAL = {
    "parabolic": ("a*(x^2 - b^2)", A * (X**2 - B**2), 1),
    "budden": ("a*x/(x - b)", A * X, X - B),
    "quartic": ("a - x^2 - b*x^4", A - X**2 - B * X**4, 1),
    "numeric-quartic": ("7 - x^2 - x^4", 7 - X**2 - X**4, 1),
}
"""R, and its numerator and denominator at the point."""


class Missing(Exception):
    pass


def eps0_derivative(k):
    """Of the eps0 that `our_value` puts into the general formulas, at ζ = 0."""
    return Fraction(factorial(k), 3 ** (k + 1)) + 2**k


def our_value(name, nmax):
    if name == "general":
        formulas = pia.scalar(general=True, zeta=True, nmax=nmax)
        values = formulas.at(zeta=0, set="eps0(zeta) = 1/(3 - zeta) + exp(2*zeta)", digits=60)
    else:
        values = pia.scalar(RATIONAL[name][0], nmax=nmax).at(x=X, a=A, b=B, digits=60)
    return Fraction(str(values.Y[2 * nmax]))


def _from_numerator(name, nmax, N):
    """Y_2n from the numerator of term 2n of the Riccati series."""
    _, P, S = RATIONAL[name]
    return N / (P * S) ** (2 * nmax) / Fraction(-P, S) ** nmax


def _module(path):
    spec = importlib.util.spec_from_file_location(path.stem, path)
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def _run(program, suffix, text, *flags):
    found = shutil.which(program, path=Path(sys.executable).parent) or shutil.which(program)
    if not found:
        raise Missing(f"{program} is not installed")
    with tempfile.NamedTemporaryFile("w", suffix=suffix) as script:
        script.write(text)
        script.flush()
        out = re.sub(r"\\\n\s*", "", process([found, *flags, script.name])[0])
    found = (re.findall(rf"{key} *=([-\d./\s]+)", out)[-1] for key in ("seconds", "value"))
    seconds, value = (Fraction("".join(number.split())) for number in found)
    return float(seconds), value


def yardstick(name, nmax):
    start = perf_counter()
    N = SPECIALISED[name](nmax)[-1]
    seconds = perf_counter() - start
    if name == "general":
        point = (fmpq(*eps0_derivative(k).as_integer_ratio()) for k in range(2 * nmax))
        return Reading(seconds, value=(-1) ** nmax * Fraction(str(N(*point))))
    value = N(X) if name == "numeric-quartic" else N(X, A, B)
    return Reading(seconds, value=_from_numerator(name, nmax, Fraction(int(value.p), int(value.q))))


def form(name, nmax):
    top = 2 * nmax
    lines = ["Off statistics;", f"Symbols k,e0,...,e{top},d0,...,d{top};", "Local p2 = -e0/2;"]
    for m in range(3, top + 1):
        known = range(m - 2)
        products = "".join(f"+{1 if 2 * j == m else 2}*p{j}*p{m - j}" for j in range(2, m // 2 + 1))
        lines += [
            ".sort\nHide;",
            f"Local p{m} = -(({'+'.join(f'd{j}' for j in known)})*p{m - 1}{products})/2;",
            *(f"id d{j}*e{j}^k? = k*e{j}^(k-1)*e{j + 1};" for j in known),
        ]
    lines += [
        ".sort",
        '#write "seconds = `TIME_\'"',
        "Hide;",
        f"Local value = {(-1) ** nmax}*p{top};",
    ]
    lines += [
        *(f"id e{k} = {eps0_derivative(k)};" for k in range(top)),
        "Print;",
        ".end",
    ]
    seconds, value = _run(
        "form", ".frm", "\n".join(lines) + "\n", "-q", "-t", tempfile.gettempdir()
    )
    return Reading(seconds, value=value)


def maxima(name, nmax):
    program = f"""
        display2d: false$ linel: 100000$ start: elapsed_real_time()$
        P: rat({RATIONAL[name][0]}, b, a, x)$ dP: diff(P, x)$ N[1]: -dP/4$
        for k: 1 thru {2 * nmax - 1} do
          N[k+1]: -(P*diff(N[k], x) + ((1 - k)/2 - k)*dP*N[k]
                    + sum((if 2*j = k + 1 then 1 else 2)*N[j]*N[k+1-j], j, 1, floor((k + 1)/2)))/2$
        print("seconds =", round(1000*(elapsed_real_time() - start))/1000)$
        print("value =", subst([x = {X}, a = {A}, b = {B}], ratdisrep(N[{2 * nmax}])))$
    """
    seconds, N = _run("maxima", ".mac", program, "--very-quiet", "-b")
    return Reading(seconds, value=_from_numerator(name, nmax, N))


def literal(name, nmax):
    """The paper's program in SymPy: its nested sums on expressions, factored at the end."""
    sums, (x, a, b) = _module(ROOT / "tests" / "oracles" / "literal.py"), sp.symbols("x a b")
    clear_cache()
    start = perf_counter()
    Q2, d = a * (x**2 - b**2), lambda f: f.diff(x)
    series = sums.scalar(Q2, sums.epsilon0(Q2, 0, d), nmax, d)
    *_, last = (sp.factor(Y) for Y in series.values())
    seconds = perf_counter() - start
    return Reading(seconds, value=Fraction(str(last.subs({x: X, a: A, b: B}))))
