"""Reading a printed wave back, with none of pia's code, as a user's own program would."""

import json
import re

import mpmath
import sympy as sp

MATHEMATICA = {
    r"Module\[\{piaT\}, Inactive\[Integrate\]\[(.*) /\. x -> piaT, \{piaT, (.*), x\}\]\]": (
        r"Integral(\1, (x, \2, x))"
    ),
    r"\bArc(\w+)\[": r"a\1[",
    r"\b[A-Za-z]+\[": lambda call: call[0][:-1].lower() + "(",
    r"\]": ")",
    r"(?<=[\du])x(?=\d)": "_",
}
"""These substitutions, in turn, take the Mathematica that pia writes to the syntax of its text."""


def _parsed(text, known):
    names = {name: sp.Symbol(name) for name in re.findall(r"[A-Za-z_]\w*\b(?!\()", text)}
    return sp.sympify(text, names | {"I": sp.I, "pi": sp.pi, "Pi": sp.pi} | known)


def from_text(text):
    """Return each line's formula by its name, with those of the lines above it put in."""
    known = {}
    for line in text.splitlines():
        if match := re.match(r"(\w+) :?= ([^#;]*)", line):
            known[match[1]] = _parsed(match[2], known)
    return known


def from_mathematica(text):
    for pattern, replacement in MATHEMATICA.items():
        text = re.sub(pattern, replacement, text)
    return from_text(text)


def from_json(text):
    """Return the formulas. None may use the name of another, but only the definitions."""
    document, known = json.loads(text), {}
    for name, definition in document["definitions"].items():
        known[name] = _parsed(definition, known)
    return {name: _parsed(formula, known) for name, formula in document["formulas"].items()}


def forms(result):
    """Yield the formulas of a result as each format gives them, and then as SymPy has them. No
    format depends on the backend, so the slower backends are read in two."""
    yield from_text(result.render("text"))
    yield from_json(result.render("json"))
    if result.backend == "flint":
        yield from_mathematica(result.render("mathematica"))
        yield result


def value(formula, point):
    """Return a formula at a point. x = a + (b − a) s² takes the root out of each integral's
    start."""
    x, at = sp.Symbol("x"), {sp.Symbol(name): sp.Rational(v) for name, v in point.items()}
    with mpmath.workdps(40):
        integrals = {}
        for integral in formula.atoms(sp.Integral):
            f = sp.lambdify(x, integral.function.xreplace({**at, x: x}), "mpmath")
            a, b = (mpmath.mpf(sp.N(end.xreplace(at), 40)) for end in integral.limits[0][1:])
            integrals[integral] = mpmath.quad(
                lambda s: 2 * s * (b - a) * f(a + (b - a) * s**2),  # noqa: B023
                [0, 1],
                method="gauss-legendre",
                maxdegree=3,
            )
        plain = formula.xreplace({key: sp.sympify(z) for key, z in integrals.items()})
        return complex(plain.xreplace({s: v.evalf(40) for s, v in at.items()}).evalf(30))
