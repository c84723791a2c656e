"""Ordinary inputs for the study of exported code, drawn at random."""

from dataclasses import dataclass, field
from fractions import Fraction
from random import Random

FAMILIES = {}


@dataclass
class Case:
    command: str
    R: str
    points: list
    """Each gives the variable and the parameters their values."""
    keywords: dict = field(default_factory=dict)

    def __str__(self):
        keywords = "".join(f", {name}={value!r}" for name, value in self.keywords.items())
        return f"pia.{self.command}({self.R!r}{keywords})"


class Draw(Random):
    def number(self, low=1, high=9):
        return self.choice([self.randint(low, high), round(self.uniform(low, high), 1)])

    def size(self, low=-8, high=8):
        """A parameter between two powers of ten."""
        return 10 ** self.uniform(low, high)

    def points(self, low, high, **parameters):
        """Four values of x, each with values that the functions `parameters` draw."""
        draws = ({name: draw() for name, draw in parameters.items()} for _ in range(4))
        return [{"x": self.uniform(low, high), **drawn} for drawn in draws]

    def theory(self, mmax):
        """The options of a hermitian set."""
        kind = self.choice(["plain", "plain", "normalized", "normalized", "fulling"])
        if kind == "fulling":
            return {"theory": "fulling", "anchor": 1, "mmax": min(mmax, 2)}
        return {"normalize": kind == "normalized", "mmax": mmax}


def family(size):
    def register(draw):
        FAMILIES[draw.__name__.replace("_", " ")] = draw, size

    return register


@family(30)
def polynomials_to_order_40(d):
    c = d.choice([0, 0, 3, -12.5, 1000])
    t = f"(x - {c})"
    R = d.choice([f"k + {t}^2", f"k - {t}^2", f"k + {t}^4", f"k*{t} + 1", f"k + {t}^2 + {t}^3/7"])
    nmax = d.choice([3, 10, 20])
    return Case("scalar", R, d.points(c - 4, c + 4, k=d.size), {"nmax": nmax})


@family(25)
def rational_functions(d):
    R = d.choice(
        [
            "k + a/x - 2/x^2",
            "k + a/(1 + x^2)",
            "k + a*x^2/(1 + x^2)",
            "k - a*(x^-12 - x^-6)",
            "k + x^2/(a + x^2)^2",
            "k - (1 - 2/x)*(6/x^2 - a/x^3)",
        ]
    )
    keywords = {
        "nmax": d.choice([1, 2, 4, 6]),
        "form": d.choice(["together", "together", "powers"]),
    }
    if "1 - 2/x" in R:
        keywords["tortoise"] = "1 - 2/x"
    return Case("scalar", R, d.points(0.3, d.choice([3, 300]), a=d.size, k=d.size), keywords)


@family(30)
def radicals(d):
    a = d.number()
    R = d.choice(
        [
            f"(x + sqrt(x^2 + {a}))^2",
            f"k + sqrt(x^2 + {a})",
            f"k + 1/sqrt(x^2 + {a})",
            f"k + x^(1/3) + {a}*x",
            f"k + x/sqrt({a} + x^2)",
            f"sqrt(k + x) + {a}",
            f"k + x^{a / 4}",
        ]
    )
    points = d.points(0.05, d.choice([3, 50]), **({"k": d.size} if "k" in R else {}))
    return Case("scalar", R, points, {"nmax": d.choice([1, 2, 5])})


@family(45)
def tails(d):
    V = d.choice(
        [
            "tanh(x)",
            "1/cosh(x)^2",
            "exp(-x^2)",
            "1/(1 + exp(x))",
            "tanh(x)^2",
            "exp(-x)/x",
            "erf(x)",
        ]
    )
    if d.random() < 0.4:
        R, parameters, nmax = f"{d.number(2, 9)} + {V}", {}, d.choice([2, 10, 20])
        nmax = min(nmax, 6 if V in ("erf(x)", "exp(-x)/x") else 10 if "x^2" in V else 20)
    else:
        R, parameters, nmax = f"k + a*{V}", {"a": d.size, "k": d.size}, d.choice([1, 2, 4])
    reach = d.choice([2, 8 if "x^2" in V or "erf" in V else 40])
    return Case("scalar", R, d.points(-reach, reach, **parameters), {"nmax": nmax})


@family(25)
def other_functions(d):
    V = d.choice(
        [
            f"cos({d.number()}*x)",
            "cos(x) + cos(3*x)",
            "log(x)",
            "atan(x)",
            "sin(x)/x",
            "besselj(0, x)",
            "x^a",
            "tan(x/4)^2",
            "(1 - exp(-a*x))^2",
        ]
    )
    parameters = {"a": lambda: d.uniform(0.2, 3)} if "a*" in V or "^a" in V else {}
    points = d.points(0.2, 6, **parameters, k=lambda: d.size(-2, 8))
    return Case("scalar", f"k + {V}", points, {"nmax": d.choice([1, 2, 4])})


@family(50)
def weakly_coupled_pairs(d):
    upper = d.choice(["5 + x", "3 + x^2", "4 + tanh(x)", "k + 2 + x"])
    coupling = d.choice(["a", "a", "a*x", "a*exp(-x^2)", "exp(-x^2)", "a/cosh(x)"])
    lower = "k + 1" if "k" in upper else "2"
    parameters = {"a": lambda: d.size(-8, 0)} if "a" in coupling else {}
    parameters |= {"k": lambda: d.size(-1, 8)} if "k" in upper else {}
    simple = coupling == "a" and "tanh" not in upper
    keywords = d.theory(d.choice([1, 2, 4, 6] if simple else [1, 2, 3]))
    near = ", ".join(["x=1", *(f"{name}=1/2" for name in parameters)])
    keywords |= {"branch": d.choice(["plus", "minus"]), "near": near}
    R = f"[[{upper}, {coupling}], [{coupling}, {lower}]]"
    return Case("coupled", R, d.points(0.1, 5, **parameters), keywords)


@family(35)
def other_pairs(d):
    a, b = d.number(), d.number(20, 30)
    R, options = d.choice(
        [
            (f"[[{b} - x, {a}], [{a}, {b} + x]]", d.theory(d.choice([2, 4, 6]))),
            (f"[[{b} + x, {a} + I*x], [{a} - I*x, {b} - x]]", d.theory(d.choice([1, 2, 3]))),
            (f"[[{b} + x, x + I], [x - I, {b}]]", {"normalize": True, "no_phase": True}),
            (f"[[{b} + x, {a}], [-1, 2 - x/9]]", {"mmax": d.choice([2, 4, 6])}),
            (f"[[{b} + x/9, {a + 1}], [-1, {b}]]", {"mmax": d.choice([1, 3])}),
            (f"[[-{b} - x, {a}], [{a}, -{b}]]", {"theory": "wronskian", "anchor": 1}),
            (f"[[{b} + cos(x), sin(x)], [sin(x), {b} - cos(x)]]", d.theory(d.choice([2, 6]))),
            (f"[[{b} + 1/x, 1/x^2], [1/x^2, {b}]]", {"aux": "1/(4*x^2)", "mmax": 3}),
        ]
    )
    options |= {"anchor": 1} if options.get("normalize") else {}
    options |= {"branch": d.choice(["plus", "minus"]), "near": "x=1"}
    return Case("coupled", R, d.points(0.2, 4), options)


@family(40)
def sets_of_three(d):
    a, b = d.number(1, 2), d.number(1, 2)
    R, mmax = d.choice(
        [
            (f"[[12 + x, {a}, 0], [{a}, 8, {b}], [0, {b}, 5 - x]]", d.choice([2, 4, 6])),
            ("[[9 + x, a, 0], [a, 5, a], [0, a, 2 - x/9]]", d.choice([1, 2, 3])),
            (f"[[12 + x, 1, {a}], [1, 8, 1], [{a}, 1, 5]]", d.choice([1, 2, 4])),
            ("[[k + 4 + x, 1, 0], [1, k + 3, 1], [0, 1, k + 2]]", d.choice([1, 2, 3])),
            (f"[[12 + x, {a}, 0], [-1, 8, x/4], [0, 1, 3]]", d.choice([1, 2, 3])),
            (f"[[12 + x, {a}, 0], [{a}, 8, 0], [0, 0, 2 + x/9]]", d.choice([2, 6])),
        ]
    )
    # --at follows a root from the reference point, so that has the parameters of all the points.
    sizes = {name: size for name, size in (("a", d.size(-8, 0)), ("k", d.size(-1, 8))) if name in R}
    options = {"mmax": mmax} if "-1" in R else d.theory(mmax)
    options |= {"mmax": 1} if "theory" in options else {}
    near = ", ".join(["x=1", *(f"{name}={Fraction(size)}" for name, size in sizes.items())])
    options |= {"branch": d.randint(1, 3), "near": near}
    return Case("coupled", R, [point | sizes for point in d.points(0.1, 3)], options)


@family(25)
def phases(d):
    V = d.choice(
        ["tanh(x)", "x^2", "x^4", "1/cosh(x)^2", "exp(-x^2)", "1/(1 + x^2)", "x", "cos(x)"]
    )
    points = d.points(0.1, d.choice([2, 10]), k=lambda: 1 + d.size(-1, 6))
    return Case("phase", f"k + {V}", points, {"anchor": 0, "nmax": d.choice([0, 1, 2])})


@family(10)
def extrema(d):
    R = d.choice(["E - x^2 - g*x^4", "E - x^2 - g*x^3 - x^4", "E + g/cosh(x)^2", "E + 1/x - g/x^2"])
    points = [{"nu": d.randint(0, 9) + 0.5, "g": d.size(-8, 0)} for _ in range(4)]
    return Case("extremum", R, points, {"order": d.choice([3, 8, 20]), "near": "g=1/2"})
