"""A function that is analytic but for poles in a region of complex x, as a product Π f^k.

Each factor f is analytic throughout the region, and each k is an integer. So the zeros and the
poles of the function are all among the zeros of the factors. Sums are put over a common
denominator, tan and its kin become quotients of exponentials, and the recurrences of the gamma and
polygamma functions bring their poles into the open. Ball arithmetic then proves what is left to be
analytic, or closes in on a branch cut or an essential singularity.
"""

from collections import Counter
from collections.abc import Iterable, Mapping
from math import ceil

import sympy as sp
from flint import acb

from pia.balls.boxes import Box, BoxSearch
from pia.balls.precision import FIRST_LOOK, Singular, working
from pia.balls.taylor import Taylor
from pia.errors import ComputationError, InputError
from pia.formulas.contours.path import place
from pia.limits import MAX_TURNING_POINTS
from pia.numerics.coefficient.axis import Axis
from pia.numerics.coefficient.normal_form import NormalForm
from pia.numerics.coefficient.piece import SWITCHES
from pia.numerics.coefficient.zeros import Point
from pia.symbolic.known import KNOWN

Factors = Mapping[sp.Expr, int]
"""A product is held as the exponent of each of its factors."""

QUOTIENTS = sp.tan, sp.cot, sp.sec, sp.csc, sp.tanh, sp.coth, sp.sech, sp.csch
"""These functions have poles, and are quotients of sums of exponentials."""
FINEST = 2.0**-40
"""A box that is not proven analytic at this fraction of the region's size holds a singularity."""


def analytic_factors(f: sp.Expr, x: sp.Symbol, region: Box) -> Factors:
    """Return f as a product of powers of functions that are proven analytic in the region.

    Raise `InputError` if f has a corner, a branch cut or an essential singularity there.
    """
    with working(FIRST_LOOK):
        product = factors(_without_switches(f, x, region), x, region.ball())
        for factor in product:
            _prove_analytic(factor, x, region)
    return product


def factors(f: sp.Expr, x: sp.Symbol, region: acb | None = None) -> Factors:
    """Return f as a product of powers of factors without poles. Only gamma functions need to know
    the region in which that is to hold."""
    if not f.has(x):
        return {f: 1}
    if f.is_Mul:
        return _product(factors(part, x, region) for part in f.args)
    if f.is_Pow and f.exp.is_Integer:
        return {base: k * int(f.exp) for base, k in factors(f.base, x, region).items()}
    if f.is_Add:
        terms = [factors(term, x, region) for term in f.args]
        bases = dict.fromkeys(base for term in terms for base in term)
        below = {base: max(0, *(-term.get(base, 0) for term in terms)) for base in bases}
        above = (sp.Mul(*(b**k for b, k in _product([term, below]).items())) for term in terms)
        return _product([{sp.Add(*above): 1}, {base: -k for base, k in below.items()}])
    if f.func in QUOTIENTS:
        return factors(f.rewrite(sp.exp, deep=False), x, region)
    if f.func in (sp.gamma, sp.polygamma) and region is not None:
        return factors(_shifted(f, x, region), x)
    return {f: 1}


def _product(parts: Iterable[Factors]) -> Factors:
    total = Counter[sp.Expr]()
    for part in parts:
        total.update(part)
    return {base: k for base, k in total.items() if k}


def _shifted(call: sp.Expr, x: sp.Symbol, region: acb) -> sp.Expr:
    """Return a gamma or polygamma function in terms of one whose argument has a positive real part
    throughout the region, by Γ(z) = Γ(z + 1)/z and the derivatives of its logarithm."""
    *order, z = call.args
    try:
        lowest = float(Taylor(x, {x: region}).value(z).real.lower())
    except Singular:
        return call
    if lowest < -MAX_TURNING_POINTS:
        raise InputError(f"{_typed(call)} may have too many poles in the window; narrow --window")
    steps = range(ceil(1 - min(1, lowest)))
    moved = call.func(*order, z + len(steps))
    if not order:
        return moved / sp.Mul(*(z + j for j in steps))
    (n,) = order
    return moved - (-1) ** n * sp.factorial(n) * sp.Add(*((z + j) ** (-n - 1) for j in steps))


def _without_switches(f: sp.Expr, x: sp.Symbol, region: Box) -> sp.Expr:
    """Return the one formula that f has for all the real parts of the region.

    So abs(x) is x in a region to the right of 0, as it is for the formulas of one analytic piece.
    """
    if not any(switch.has(x) for switch in f.atoms(*SWITCHES)):
        return f
    form = NormalForm(sp.ImmutableMatrix([f]), x)
    first, *others = Axis(form, low=Point.at(region.left), high=Point.at(region.right)).parts
    changed = [part for part in others if part.piece.entries != first.piece.entries]
    if changed or not first.piece.is_smooth or first.piece.entries[0].has(sp.nan):
        where = f" at {x} = {changed[0].start.rounded:.6g}" if changed else ""
        raise InputError(
            f"R has a corner or a jump{where}, and Stokes lines need an analytic R; give a --window"
            " to one side of it"
        )
    return first.piece.entries[0]


def _prove_analytic(f: sp.Expr, x: sp.Symbol, region: Box) -> None:
    """Raise `InputError`, with the cause and the place, unless f is analytic in the region."""
    if any(call.has(x) for call in f.atoms(sp.conjugate)):
        raise InputError(f"R holds the conjugate of {x}, and Stokes lines need an analytic R")

    def is_analytic(part: sp.Expr, box: Box) -> bool:
        try:
            return Taylor(x, {x: box.ball()}, analytic=True).value(part).is_finite()
        except Singular:
            return False

    search = BoxSearch([region], lambda boxes: [is_analytic(f, box) for box in boxes], size)
    for box in search:
        if size(box) > FINEST * max(size(region), abs(box.centre)):
            search.add(box.halves())
            continue
        part = next(p for p in sp.postorder_traversal(f) if p.args and not is_analytic(p, box))
        if not part.has(x):
            raise InputError(f"{_typed(part)} has no finite value; correct R")
        raise InputError(
            f"{_singularity(part)} in the window, at {x} = {place(box.ball())}; R must be"
            " analytic but for poles, so give a --window that leaves it out"
        )
    if search.pending:
        raise ComputationError(f"{_typed(f)} is not proven analytic; narrow --window")


def _singularity(part: sp.Expr) -> str:
    """Return the words for what R has where this innermost part of it is not analytic."""
    has_cuts = part.func in KNOWN and part.func not in (*QUOTIENTS, sp.gamma, sp.polygamma)
    if has_cuts or (part.is_Pow and not part.exp.is_Integer):
        return f"{_typed(part)} has a branch point or its cut"
    return f"{_typed(part)}, inside a function, makes an essential singularity or a branch point"


def size(box: Box) -> float:
    """Return the longer side of a box."""
    return max(box.width, box.height)


def _typed(expr: sp.Expr) -> str:
    return str(expr).replace("**", "^")
