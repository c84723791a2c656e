"""Whether the highest order of a run equals that of Taylor series in ball arithmetic."""

from dataclasses import replace

from flint import acb

from pia.algebra import registry
from pia.balls.precision import Singular, working
from pia.errors import ComputationError
from pia.formulas import engine
from pia.formulas.evaluation import formula_jets
from pia.problem.request import sum_of

BITS, BITS_AN_ORDER = 256, 16
"""The first precision is BITS, and so much more for each order, to allow for cancellation."""
COMPARED_BITS = 100
"""A value is known well enough if it has this many bits, or is below the square of their unit."""
DOUBLINGS = 4


def disagreement(run: engine.Run) -> str | None:
    """Return the name of a result of the highest two orders that is wrong, if there is one.

    Both sides are evaluated at an arbitrary point, with arbitrary values for what is free.
    """
    request = run.request
    smooth = replace(request, equation=request.equation.replaced(run.field.piece.forms))
    job = smooth.prepare(registry.choose("auto")[1]).job
    job.field.restrict(run.field.piece)
    balls, names = registry.load(registry.FOR_VALUES), _highest(run)
    theirs = formula_jets({n: f for n, f in run.formulas.items() if sum_of(n) in names})
    for probe in run.field.reference.probes():
        for doubling in range(DOUBLINGS):
            with working((BITS + BITS_AN_ORDER * request.order) << doubling):
                try:
                    found, right = (
                        theirs(replace(probe)),
                        balls.jets(job, replace(probe, home=job.field)),
                    )
                except Singular:
                    continue
                pairs = {name: (found[name][0], right[name][0]) for name in names}
                if wrong := [name for name, (a, b) in pairs.items() if not a.overlaps(b)]:
                    return wrong[0]
                if all(_is_sharp(a) and _is_sharp(b) for a, b in pairs.values()):
                    return None
    raise ComputationError("no point was found at which the results could be compared")


def _highest(run: engine.Run) -> list[str]:
    """Return the results that all the others enter. Those of a conserving theory are its Y_m, since
    its s_m hold constants of integration."""
    names, order = list(dict.fromkeys(map(sum_of, run.formulas))), run.request.order
    wanted = [f"Y{order}"]
    if run.lowest:
        wanted += [f"Y{order - 1}", "Q2"]
        wanted += [n for n in names if n.startswith(f"s{order}_") and not run.field.integrands]
    if run.block:
        wanted += [n for n in names if n.partition("_")[0] in (f"K{order}", f"S{order}")]
    return [name for name in names if name in wanted] or names[-1:]


def _is_sharp(z: acb) -> bool:
    return bool(z.rel_accuracy_bits() > COMPARED_BITS or abs(z) < 2.0 ** (-2 * COMPARED_BITS))
