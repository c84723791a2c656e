"""Formulas read back from pia's text and JSON with SymPy and mpmath alone, as a user would."""

import json
import re
from random import Random

import mpmath
import sympy as sp

KNOWN = {name: getattr(sp, name) for name in ["I", "pi", "sqrt", "exp", "log", "atan", "Integral"]}
KNOWN |= {name: getattr(sp, name) for name in ["sin", "cos", "tan", "sinh", "cosh", "tanh"]}
KNOWN |= {name: getattr(sp, name) for name in ["asin", "asinh", "acosh", "atanh", "besselj"]}


class Page:
    """The lines of an output, in which a name means what an earlier line gave it."""

    def __init__(self, x, functions):
        self.x, self.results = sp.Symbol(x), {}
        self.known = {name: sp.sympify(body) for name, body in (functions or {}).items()}

    def read(self, text):
        text = re.sub(r"(\w+)('+)\(\w+\)", lambda m: f"{m[1]}_d{len(m[2])}", text)
        text = re.sub(rf"\b(\w+)\({self.x}\)", lambda m: m[0] if m[1] in KNOWN else m[1], text)
        names = {word: self.meaning(word) for word in re.findall(r"[^\W\d]\w*", text)}
        return sp.parse_expr(text.replace("^", "**"), names)

    def meaning(self, word):
        if word not in self.known and (match := re.fullmatch(r"(\w+)_d(\d+)", word)):
            lower = f"{match[1]}_d{int(match[2]) - 1}".removesuffix("_d0")
            self.known[word] = self.meaning(lower).diff(self.x)
        return self.known.get(word, KNOWN.get(word, sp.Symbol(word)))

    def values(self, point):
        """Return the value of each result at a point, to some 25 digits."""
        done = {}
        with mpmath.workdps(25):
            return {name: complex(value(f, point, done)) for name, f in self.results.items()}


def value(expr, point, done=None):
    """Return the value of a formula at mpmath's working precision. `done` has those of the parts
    that were met before at this point."""
    done = {} if done is None else done
    if expr not in done:
        if isinstance(expr, sp.Integral):
            ((x, *ends),) = expr.limits
            constants = {sp.Symbol(name): v for name, v in point.items() if name != x.name}
            f = sp.lambdify(x, expr.function.xreplace(constants), "mpmath", docstring_limit=0)
            ends = [value(end, point, done) for end in ends]
            done[expr] = mpmath.quad(f, ends, method="gauss-legendre")
        elif expr.is_Atom:
            number = sp.S(point[expr.name]) if expr.is_Symbol else expr
            done[expr] = number._to_mpmath(mpmath.mp.prec, allow_ints=False)
        else:
            parts = [value(part, point, done) for part in expr.args]
            done[expr] = OPERATIONS.get(expr.func, _call(expr))(*parts)
    return done[expr]


def points(seed, count=2, **ranges):
    """Yield seeded points with rational values, from a range for each name."""
    random = Random(seed)
    for _ in range(count):
        yield {
            name: sp.Rational(random.randint(int(97 * low) + 1, int(97 * high)), 97)
            for name, (low, high) in ranges.items()
        }


OPERATIONS = {
    sp.Add: lambda *terms: mpmath.fsum(terms),
    sp.Mul: lambda *factors: mpmath.fprod(factors),
    sp.Pow: mpmath.power,
}


def _call(expr):
    return getattr(mpmath, type(expr).__name__, None)


def from_text(result, x="x", functions=None):
    """Read a result's text, or text that is given as it is."""
    page = Page(x, functions)
    for line in str(result).splitlines():
        if match := re.fullmatch(r"(\w+)(\(\w+\))? (:?=) ([^#]*)(#.*)?", line):
            page.known[match[1]] = page.read(match[4])
            if match[3] == "=" or (match[2] and match[1] in result):
                page.results[match[1]] = page.known[match[1]]
    return page


def read_back(result):
    """Return each formula of the text by name, with the abbreviations written out."""
    return from_text(result).results


def from_sympy(result, x="x"):
    page = Page(x, None)
    page.results = dict(result)
    return page


def from_json(result, x="x", functions=None):
    """No formula of the JSON may refer to a result, so those are not made known."""
    page, document = Page(x, functions), json.loads(result.render("json"))
    for name, text in document["definitions"].items():
        page.known[name] = page.read(text)
    page.results = {name: page.read(text) for name, text in document["formulas"].items()}
    return page
