"""Whole problems on a backend: with each of its capabilities alone, and against stored values.

`values.json` holds problems with their values to 30 digits. These were computed apart from pia, in
ball arithmetic, from the nested sums of Skorupski's paper.
"""

import json
from collections.abc import Iterator
from decimal import Decimal
from functools import partial
from importlib.resources import files
from typing import Any

from pia.api import formulas
from pia.backend_tests.agreement import disagreement
from pia.backend_tests.laws import Check, hold, require

Keywords = dict[str, Any]

CAPABILITIES = {
    "decays or integrate_from_infinity": ["decays", "integrate_from_infinity"],
    "reciprocal": ["reciprocal", "decays", "integrate_from_infinity"],
    "scaled": ["scaled"],
    "shortened or antiderivative": ["shortened", "antiderivative"],
    "general_in_zeta, general_in_x or general_in_R": [
        "general_in_zeta",
        "general_in_x",
        "general_in_R",
    ],
}
"""For each capability, the methods that it needs."""
EQUATIONS = [
    *("x", "a*(x^2 - b^2)", "a*x/(x - b)", "7 - x^2 - x^4", "a - x^2 - b*x^4", "1 + 1/x^2"),
    *("1/x^2", "1/x^3 + 1/x^4", "x^2 + I", "sqrt(x) + 1", "2 + exp(x)", "2 + cos(x)"),
    *("E - V(x)", "2^70*x^2 + 3^90"),
]
"""Only some of these have an eps0 that dies away, or parameters that just set the units."""
LONG = [{"R": "x^2 - 1", "nmax": 40}, {"R": "7 - x^2 - x^4", "nmax": 16}]
"""At these orders the coefficients have hundreds of bits."""
DIGITS = 28
"""So many of the 30 stored digits are compared."""


def of_capabilities(backend: Any) -> Iterator[Check]:
    few: list[Keywords] = [{"R": R, "nmax": nmax} for nmax in (1, 3) for R in EQUATIONS]
    few += [{"general": True, "zeta": zeta, "nmax": 5} for zeta in (True, False)]
    yield "the plain recurrence", partial(_agree, "the recurrence", without(backend), few + LONG)
    for name, methods in CAPABILITIES.items():
        if callable(getattr(backend, methods[0], None)):
            yield name, partial(_agree, name, without(backend, but=methods), few + LONG)


def with_stored_values(backend: Any) -> Iterator[Check]:
    return ((problem["name"], partial(_stored, backend, problem)) for problem in stored())


def stored() -> list[Keywords]:
    return list(json.loads((files(__package__) / "values.json").read_text("utf-8")))


def without(backend: Any, but: list[str] | None = None) -> Any:
    """Return a subclass that has no capability, but for these methods."""
    hidden = {method for methods in CAPABILITIES.values() for method in methods} - {*(but or ())}
    return type(backend.__name__, (backend,), dict.fromkeys(hidden))


def _agree(method: str, backend: Any, problems: list[Keywords]) -> None:
    def law(problem: Keywords) -> None:
        wrong = disagreement(formulas.scalar(**problem, backend=backend)._outcome)
        require(not wrong, f"{method} gives a wrong {wrong}")

    hold(method, law, problems, partial(_call, "scalar"))


def _stored(backend: Any, problem: Keywords) -> None:
    def law(keywords: Keywords) -> None:
        function = getattr(formulas, problem["command"])
        found = function(**keywords, digits=30, backend=backend)._outcome.values
        for name, parts in problem["values"].items():
            right = list(map(Decimal, parts))
            value = Decimal(found[name].real), Decimal(found[name].imag)
            error = max(abs(a - b) for a, b in zip(value, right, strict=True))
            require(error <= max(map(abs, right)) / 10**DIGITS, f"{name} is wrong")

    hold("the run", law, [problem["keywords"]], partial(_call, problem["command"]))


def _call(command: str, keywords: Keywords) -> str:
    return f"pia.{command}({', '.join(f'{name}={value!r}' for name, value in keywords.items())})"
