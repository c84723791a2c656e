"""Modes that no series numbers: the one near a guess, and its course as a parameter changes."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction

import sympy as sp

from pia.errors import ComputationError, PiaError
from pia.numerics.modes.end import OPEN, signs, written
from pia.numerics.modes.line import Line, outside, places
from pia.numerics.modes.matching import EQUAL, ROUGH, Lost, Mode, nearest, refined
from pia.problem.equation import Equation

REACH = 0.5
"""How far from a guess its mode is sought, relative to its size."""
OFF_AXIS = 0.1
"""A purely imaginary guess is reached from this far to its right, relative to its size."""
NUDGE = Fraction(1, 2**12)
"""The share of a way that gives the first slope; and the shortest step."""
CORRECTION = 0.1
"""How far a step may miss the mode, in gaps to the next. It may move the mode by one gap."""
MOST_STEPS = 200


def guessed(
    equation: Equation, w: sp.Symbol, guess: complex, near: float | None, goal: float
) -> Mode:
    """A narrow resonance is found only from within its own well, so each place is tried. If
    none will do, the mode may be at home outside the barrier, as those of de Sitter space are."""
    found: list[tuple[Line, Mode]] = []
    failures = []
    anchor = max(abs(guess.real), OFF_AXIS * abs(guess)) * (-1 if guess.real < 0 else 1)
    homes = places(equation, w, guess, near)
    others = outside(equation, homes)
    for match in homes + others:
        if found and match in others:
            break
        try:
            line = Line(equation, w, match)
            # In a set, the other sheets hold mere shadows of a resonance.
            anchors = [anchor] + [OPEN * anchor] * (line.size == 1)
            found.append((line, nearest(line, guess, anchors, REACH * abs(guess), ROUGH)))
        except ComputationError as error:
            failures += [error] * (match in homes)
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
    if mode.error <= goal * abs(mode.w):
        return mode
    return refined(line, mode.w, mode.sheets, min(mode.gap, abs(mode.w)), goal)


def has_passed(before: Sequence[complex], after: Sequence[complex], size: float) -> bool:
    """Return whether another mode may have gone past this one, whose modulus is `size`.

    `before` and `after` say where the others lie, seen from this one. A step that takes one of them
    round it by 60° or more may have jumped an avoided crossing, and exchanged the two.
    """
    old, new = ([z for z in side if abs(z) > EQUAL * size] for side in (before, after))
    if len(old) != len(new):
        return False
    return any(
        all(abs(z - other) >= max(abs(z), abs(other)) for other in others)
        for these, others in ((old, new), (new, old))
        for z in these
    )


def followed(
    equations: Callable[[Fraction], Equation],
    w: sp.Symbol,
    mode: Mode,
    slope: complex | None,
    near: float | None,
    goal: float,
) -> tuple[Mode, complex]:
    """From the mode of equations(0) to that of equations(1); and dw by that argument, there."""
    done, step = Fraction(0), NUDGE if slope is None else Fraction(1)
    first = mode.match
    last = min(places(equations(Fraction(1)), w, mode.w, near), key=lambda x: abs(x - first))
    for _ in range(MOST_STEPS):
        step = min(step, 1 - done)
        while slope and abs(slope) * step > mode.gap and step > NUDGE:
            step /= 2
        expected = mode.w + (slope or 0) * float(step)
        try:
            reach = CORRECTION * min(mode.gap, abs(mode.w))
            line = Line(equations(done + step), w, first + (last - first) * float(done + step))
            now = refined(line, expected, mode.sheets, reach, goal if done + step == 1 else ROUGH)
        except PiaError:
            if step <= NUDGE:
                break
            step /= 4
            continue
        if step > NUDGE and has_passed(mode.offsets, now.offsets, abs(mode.w)):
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
