"""`--sum` adds to the values of a series at a point their sum, with an estimate of its error.

The terms are computed again with the digits that the approximants lose and, if they are few, to a
higher order, from which the error is judged. They are summed by `pia.summation`. Each new value is
printed with only the digits that its error allows.
"""

from __future__ import annotations

import re
import warnings
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from math import ceil, log2
from time import perf_counter
from typing import TYPE_CHECKING, Any, TypeVar

from flint import acb, arb

from pia import limits
from pia.api.result import Result
from pia.arguments import one_of
from pia.balls.digits import Value, decimal
from pia.balls.precision import FIRST_LOOK, Singular, working
from pia.errors import ComputationError, InputError, PiaError, PiaWarning, warn
from pia.formulas import engine
from pia.problem.request import Request
from pia.summation.series import MOST_TERMS, end_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from pia.summation.borel import BorelSum
    from pia.summation.transform import Plane

METHODS = ("best", "pade", "borel")
ADDED = ("sum", "sum_error", "singularity", "ambiguity")
"""These are the names of the values that a sum may add."""
LEAST_ORDER = 2
"""Below this order there are no two sums to compare, and so no estimate of the error."""
JUDGING_ORDER, ENDING_ORDER = 12, 20
"""The error is judged from the terms up to the first of these orders at least, since a few terms
may all be small by accident. A series that seems to end is followed up to the second."""
SPARE_DIGITS = 3
"""The sum is sought to this many digits more than are printed, and the terms to thrice as many."""
ENOUGH_ZEROS = 8
"""If fewer orders than this vanish at the end of a series, a warning says that it may go on."""
UPWARD = 1.05
"""The error is multiplied by this, so that it is not less after it is rounded to two digits."""
ROUNDING = 0.6
"""Printing adds this many units of the last digit to the error: a half, and a tenth for the binary
number that Python makes of it."""


Asked = TypeVar("Asked", bound=Request)


def summed(
    method: str | None,
    compute: Callable[[Asked, engine.Settings, engine.Point | None, int], Result],
    request: Asked,
    settings: engine.Settings,
    at: engine.Point | None,
    digits: int,
) -> Result:
    """Return `compute(request, settings, at, digits)` and, if a method is given, add the sum of its
    series. `at` is None if no values were asked for."""
    if method is None:
        return compute(request, settings, at, digits)
    method = one_of("sum", method, METHODS)
    if at is None:
        raise InputError("--sum adds up the values of the terms at a point; add --at")
    from pia.summation import methods

    outcome = compute(request, settings, at, digits)._outcome
    start, values = perf_counter(), outcome.values or {}
    asked = _terms(values)
    order = max(request.order, JUDGING_ORDER if end_of(asked) is None else ENDING_ORDER)
    lost = methods.lost_digits(asked + [acb(1)] * (order - request.order))
    more = min(digits + 3 * SPARE_DIGITS + lost, limits.MAX_VALUE_DIGITS)
    quickest, again = engine.Settings(threads=settings.threads), None
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", PiaWarning)  # they have been given once
        with suppress(PiaError):  # a higher order may need an anchor, or more derivatives
            again = compute(replace(request, order=order), quickest, at, more)
        if again is None:
            again = compute(request, settings, at, more)
    precise = again._outcome.values or {}
    with working(_bits(more) + FIRST_LOOK):
        terms = _terms(precise)
        try:
            found = methods.summed(terms, method, _bits(digits + SPARE_DIGITS), len(asked))
        except Singular:
            raise ComputationError("these terms give no sum; try another order") from None
        total, error = _printed(*found.sum, digits)
        added = {"sum": total, "sum_error": Value(decimal((error * UPWARD).mid(), 2), "0")}
        if method == "borel":
            added |= _of_borel_plane(found, digits)
        facts = {"summation": method, **_remarks(terms, found, method)}
        _warn(terms, found, method)
    outcome = replace(
        outcome,
        values={**values, **added},
        facts={**outcome.facts, **facts},
        seconds=outcome.seconds + perf_counter() - start,
    )
    return SummedResult(outcome, found.plane if method == "borel" else None)


class SummedResult(Result):
    """These are the values of a series with their sum. The `plot` of a Borel sum is its plane."""

    def __init__(self, outcome: engine.Run, plane: Plane | None) -> None:
        super().__init__(outcome)
        self._plane = plane

    def __reduce__(self) -> tuple[Any, ...]:
        return SummedResult, (self._outcome, self._plane)

    def _repr_latex_(self) -> str:
        """Return the display for a notebook, with the sum first, since a long one is cut short."""
        from pia.output.latex import notebook

        values = self._outcome.values or {}
        first = {name: values[name] for name in ADDED if name in values}
        return notebook({**first, **values}, self._report())

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the Borel plane of a Borel sum, or else the sizes of the terms, on these Matplotlib
        axes or on new ones, and return the axes."""
        if self._plane is None:
            return super().plot(ax)
        from pia.plots.borel import draw_plane
        from pia.plots.figures import given_or_new

        ax = given_or_new(ax)
        draw_plane(ax, self._plane, is_ambiguous="ambiguity" in self)
        return ax


def _bits(digits: int) -> int:
    return ceil(digits * log2(10))


def _terms(values: Mapping[str, Value]) -> list[acb]:
    """Return the terms of the orders 0, 1, 2, ... of the series that these values hold."""

    def number(name: str) -> acb:
        return acb(arb(values[name].real), arb(values[name].imag)).mid()

    if "K0_1_1" in values:
        raise InputError(
            "the terms K_m of a block or a multiple eigenvalue are matrices, and --sum is for one "
            "simple eigenvalue; choose another --branch, or leave out --sum"
        )
    if any(re.fullmatch(r"[WA]\d+", name) for name in values):
        raise InputError("--sum is for the series of q itself; leave out --series")
    if "zeta0" in values and "Y2" not in values:
        raise InputError("--sum is for the series of q itself; leave out --uniform")
    letter = next((letter for letter in "wEK" if f"{letter}0" in values), "Y")
    terms = {int(n[1:]): number(n) for n in values if re.fullmatch(rf"{letter}\d+", n)}
    if max(terms, default=0) < LEAST_ORDER:
        raise InputError(
            f"--sum needs the terms up to order {LEAST_ORDER} at least, to judge its error; raise "
            "the order"
        )
    if letter == "Y":
        Q = number("Q") if "Q" in values else number("Q2").sqrt()
        terms = {k: (Q * Y).mid() for k, Y in {0: acb(1), **terms}.items()}
    return [terms.get(k, acb(0)) for k in range(max(terms) + 1)]


def _printed(z: acb, error: arb, digits: int) -> tuple[Value, arb]:
    """Return z with at most `digits` digits, of which only the last is uncertain, and its error.

    The larger of the real and imaginary parts keeps at least one digit.
    """

    def place(x: arb) -> int:
        return int((x.mid().log() / arb.const_log10()).mid().floor().fmpz())

    parts = z.real.mid(), z.imag.mid()
    if z.is_zero():
        return Value("0", "0"), error
    last = min(place(x) for x in (error, max(map(abs, parts))) if not x.is_zero())
    texts, rounding = [], arb(0)
    for x in parts:
        shown = 0 if x.is_zero() else min(place(abs(x)) - last + 1, digits)
        texts.append(decimal(x, shown) if shown > 0 else "0")
        lost = ROUNDING * arb(10) ** (place(abs(x)) - shown + 1) if shown > 0 else abs(x)
        rounding += lost * lost
    return Value(*texts), error + rounding.mid().sqrt()


def _of_borel_plane(found: BorelSum, digits: int) -> dict[str, Value]:
    """Return the values `singularity` and `ambiguity`, as far as there are any."""
    values = {}
    if found.plane.nearest:
        t, uncertainty = found.plane.nearest
        error = uncertainty * abs(t)
        parts = (x if abs(x) > error else 0 for x in (t.real, t.imag))
        values["singularity"] = _printed(acb(*parts), arb(10 * error), digits)[0]
    if found.ambiguity:
        values["ambiguity"] = _printed(*found.ambiguity, digits)[0]
    return values


def _remarks(terms: list[acb], found: BorelSum, method: str) -> dict[str, str]:
    """Return what the heading says of a series that ends, of unused terms, and of a missing
    singularity."""
    if (end := end_of(terms)) is not None:
        return {"remark": f"taken to end, as the terms vanish from order {end} to {len(terms) - 1}"}
    remarks = []
    if method != "best" and sum(not c.is_zero() for c in terms) > MOST_TERMS:
        remarks.append(f"only {MOST_TERMS} terms are used")
    if method == "borel" and not found.plane.nearest:
        remarks.append("no nearest singularity is found")
    return {"remark": "; ".join(remarks)} if remarks else {}


def _warn(terms: list[acb], found: BorelSum, method: str) -> None:
    """Warn of too few terms, of a series that may not end as it seems to, of a Stokes line, and of
    a useless sum."""
    if len(terms) <= JUDGING_ORDER:
        warn(
            f"the terms beyond order {len(terms) - 1} cannot be computed here, and sum_error holds "
            "only if they follow the trend of the first"
        )
    if (end := end_of(terms)) is not None and len(terms) - end < ENOUGH_ZEROS:
        warn(
            f"the series is taken to end, as its terms vanish from order {end} to {len(terms) - 1}"
            "; sum_error holds only if it does, so raise the order to be sure"
        )
    if found.ambiguity:
        where = "on" if found.is_sure else "on or near"
        size = decimal(found.ambiguity.value.real.mid(), 2)
        meaning = "sum is the mean of the two lateral sums"
        warn(
            f"the Borel transform {'is' if found.is_sure else 'seems to be'} singular {where} the "
            f"positive axis, as on a Stokes line, so the sum is ambiguous by {size}; "
            + (meaning if method == "borel" else "sum_error includes that")
            + ("" if found.is_sure else "; raise the order to be sure")
        )
    if end is None and found.sum.error >= abs(found.sum.value):
        advice = "raise the order" if method == "borel" else "try --sum borel"
        warn(f"sum_error is as large as the sum, of which no digit is known; {advice}")
