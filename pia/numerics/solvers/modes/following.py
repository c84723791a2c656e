"""Finding the mode near a guess, and following a mode as a parameter changes.

Neither uses the series about the peak, so neither gives a mode a number. A mode is followed in
steps: each extrapolates w linearly in the parameter, and then solves for the mode near there.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from math import inf, isfinite

import sympy as sp

from pia.errors import ComputationError, PiaError
from pia.numerics.ends.outgoing import OPEN, signs, written
from pia.numerics.problem import Problem
from pia.numerics.propagation.precision import DOUBLES, MOST_DIGITS
from pia.numerics.solvers.modes.line import Line, outside, places
from pia.numerics.solvers.modes.matching import EQUAL, ROUGH, Lost, Mode, nearest, refined

REACH = 0.5
"""The largest distance from a guess at which its mode is sought, relative to |guess|."""
OFF_AXIS = 0.1
"""The least |Re w| from which the wave numbers are continued to a guess, relative to |guess|. A
purely imaginary guess is reached from this far to its right."""
NUDGE = Fraction(1, 2**12)
"""The shortest step, as a fraction of the whole change of the parameter. It is also the first step
where the slope of w is not yet known."""
CORRECTION = 0.1
"""The largest distance between the extrapolated w and the mode, as a fraction of the gap to the
next mode, or of |w| if that is less. The step itself may move the mode by one whole gap."""
KNOWN = 1.01
"""The place of another branch is known from the search for a mode only within this many gaps."""
UNSEEN_MOVE = 1 / 16
"""In one step the other branches may move by one gap, or by this fraction of |w| if that is
more."""
MOST_STEPS = 200
"""The number of steps, failed ones included, after which a mode counts as lost."""


def guessed(problem: Problem, guess: complex, goal: float) -> Mode:
    """Return the mode nearest to the guess, to the relative error `goal`.

    A narrow resonance is found only if the solutions are matched within its own well, so each of
    the `places` is tried. Doubles suffice in that well, so no more digits are spent once there is a
    mode. If no place gives one, they are matched outside the barrier, where the modes of de Sitter
    space live, or near the horizon in anti-de Sitter space.
    """
    found: list[tuple[Line, Mode]] = []
    failures = []
    anchor = max(abs(guess.real), OFF_AXIS * abs(guess)) * (-1 if guess.real < 0 else 1)
    usual_places = places(problem, guess)
    others = outside(problem, usual_places)
    for match in usual_places + others:
        if found and match in others:
            break
        try:
            line = Line(problem, match)
            # A single equation is also tried on the sheet of the open channel. In a set, the other
            # sheets hold mere shadow poles of a resonance.
            anchors = [anchor] + [OPEN * anchor] * (line.size == 1)
            digits = DOUBLES.digits if found else MOST_DIGITS
            mode = nearest(line, guess, anchors, REACH * abs(guess), ROUGH, digits)
            found += [(line, mode)] * (not found or mode.error <= ROUGH * abs(guess))
        except ComputationError as error:
            failures += [error] * (match in usual_places)
    if not found:
        causes = (error for error in failures if not isinstance(error, Lost))
        raise next(causes, Lost(f"no mode is found near {written(guess)}; try another --guess"))
    best = min((mode.w for _, mode in found), key=lambda z: abs(z - guess))
    same = [pair for pair in found if abs(pair[1].w - best) <= 4 * ROUGH * abs(guess)]
    line, mode = max(same, key=lambda pair: pair[1].gap)
    (own,) = line.sheets([anchor], mode.w)
    is_own = all((signs(a, b) > 0).all() for a, b in zip(mode.sheets, own, strict=True))
    note = "the mode lies below a threshold, and is the one that grows beyond it: no bound state"
    return replace(sharpened(line, mode, goal), notes=(note,) * (not is_own))


def sharpened(line: Line, mode: Mode, goal: float) -> Mode:
    """Return the mode to the relative error `goal`, solving for it again only if it falls short."""
    if mode.error <= goal * abs(mode.w):
        return mode
    reach = max(min(mode.gap, abs(mode.w)), 2 * mode.error)
    sharp = refined(line, mode.w, mode.sheets, reach, goal)
    return replace(sharp, gap=min(sharp.gap, mode.gap))


def has_passed(
    before: Sequence[complex],
    after: Sequence[complex],
    size: float,
    known: tuple[float, float] = (inf, inf),
) -> bool:
    """Return whether another mode may have gone past this one, whose modulus is `size`.

    `before` and `after` say where the others lie, seen from this one. A step that takes one of them
    round it by 60° or more may have jumped an avoided crossing, and exchanged the two. Only
    those within the distances `known`, before and after, are looked at.
    """
    old, new = ([z for z in side if abs(z) > EQUAL * size] for side in (before, after))
    if len(old) != len(new):
        return False
    return any(
        all(abs(z - other) >= max(abs(z), abs(other)) for other in others)
        for these, others, radius in ((old, new, known[0]), (new, old, known[1]))
        for z in these
        if abs(z) <= radius
    )


def _speed_of_others(problems: Callable[[Fraction], Problem], mode: Mode) -> float:
    """Return roughly how far any branch of a set moves in w from problems(0) to problems(1). That
    is the change of R at the matching point, over ∂R/∂w. It is 0 for one equation."""
    first, last = problems(Fraction(0)), problems(Fraction(1))
    if first.size == 1:
        return 0.0
    R, w = first.equation.R, first.unknown
    there = {first.equation.x: sp.Float(mode.match), w: sp.sympify(mode.w)}
    change, rate = (
        max(abs(complex(entry.xreplace(there))) for entry in matrix)
        for matrix in (last.equation.R - R, R.diagonal().diff(w))
    )
    return change / rate if rate and isfinite(change / rate) else 0.0


def followed(
    problems: Callable[[Fraction], Problem], mode: Mode, slope: complex | None, goal: float
) -> tuple[Mode, complex]:
    """Follow a mode of problems(0) to problems(1), and return the mode and dw/ds there.

    Here s is the argument of `problems`. `slope` is dw/ds at s = 0, or None if it is unknown. The
    last step is solved to the relative error `goal`, and the others to `ROUGH`. At each step the
    matching point moves to the nearest of the `places`.
    """
    done, step = Fraction(0), NUDGE if slope is None else Fraction(1)
    places(problems(Fraction(1)), mode.w)  # This refuses at once a goal that has no horizon.
    speed = _speed_of_others(problems, mode)
    for _ in range(MOST_STEPS):
        step = min(step, 1 - done)
        while slope and abs(slope) * step > mode.gap and step > NUDGE:
            step /= 2
        while speed * step > max(mode.gap, UNSEEN_MOVE * abs(mode.w)) and step > NUDGE:
            step /= 2
        expected = mode.w + (slope or 0) * float(step)
        try:
            reach = CORRECTION * min(mode.gap, abs(mode.w))
            problem = problems(done + step)
            _, match = min((abs(x - mode.match), x) for x in places(problem, expected))
            line = Line(problem, match)
            now = refined(line, expected, mode.sheets, reach, goal if done + step == 1 else ROUGH)
        except PiaError:
            if step <= NUDGE:
                break
            step /= 4
            continue
        known = KNOWN * mode.gap, KNOWN * now.gap
        if step > NUDGE and has_passed(mode.offsets, now.offsets, abs(mode.w), known):
            step /= 2
            continue
        missed, longer = abs(now.w - expected) / reach, 1 if slope is None else 2 * step
        mode, slope, done = now, (now.w - mode.w) / float(step), done + step
        if done == 1:
            return mode, slope
        step = Fraction(longer) if missed < 1 / 4 else step
    raise Lost(
        f"the mode is lost on the way here, at {written(mode.w)}: it may meet another, or a "
        "branch cut; try --guess beyond that"
    )
