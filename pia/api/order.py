"""This module reads the order of the series, --nmax or --mmax, for the numerical commands."""

import re

from pia.arguments import whole
from pia.errors import InputError
from pia.problem.equation import Equation
from pia.symbolic.tabulated import Tabulated


def series_order(name: str, value: object, most: int, equation: Equation) -> int | str:
    """Return the order that was asked for: an integer from 0 to `most`, "auto" or "best".

    "auto" stands for the true solution, and the others for the truncated series, which is refused
    for a tabulated R. `name` is the flag, for messages.
    """
    if isinstance(value, str):
        value = int(value) if re.fullmatch(r"\s*[-+]?[0-9]{1,18}\s*", value) else value.strip()
    if value != "auto" and equation.R.has(Tabulated):
        raise InputError(
            f"the truncated series needs an analytic R, not a table; use --{name} auto"
        )
    if value in ("auto", "best"):
        return str(value)
    return whole(name, value, 0, most, words="best, auto")
