"""A problem with its true answer, and what pia makes of it."""

import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from math import inf
from random import Random
from typing import NamedTuple

import pia
from tests.oracles.magnus import mp

FAMILIES = {}
"""By name: the function that draws a case, and how many the whole study has."""
CLOSED = mp.mpf(10) ** -40
"""The relative doubt of a closed form."""
GROSS = 1e-6
"""A level that is off by this part of itself, and by more than its error, is another level."""


def family(count):
    def register(draw):
        FAMILIES[draw.__name__.replace("_", " ")] = draw, count
        return draw

    return register


class Draw(Random):
    """Its numbers print as short decimals, and are those decimals to 50 digits."""

    def real(self, low, high):
        return Number(f"{self.uniform(low, high):.2f}")

    def size(self, low, high):
        """Even in the logarithm."""
        return Number(
            f"{float(f'{low * (high / low) ** self.random():.3g}'):.12f}".rstrip("0") + "0"
        )

    def sign(self):
        return self.choice("+-")

    def digits(self):
        return {"digits": 30} if self.random() < 0.15 else {}


class Number(mp.mpf):
    def __new__(cls, text):
        self = super().__new__(cls, text)
        self.text = f"({text})" if text.startswith("-") else text
        return self

    def __format__(self, _):
        return self.text


class Check(NamedTuple):
    off: float
    """The distance of pia's value from the oracle's."""
    error: float
    doubt: float
    """The oracle's own error."""
    size: float

    @property
    def understated(self):
        return not self.off <= self.error + self.doubt

    @property
    def ratio(self):
        """Of `error` to the true error; None if the oracle is too blunt to tell."""
        if self.off < 100 * CLOSED * self.size:  # a short decimal, hit exactly
            return inf
        sharp = self.doubt < max(self.error, self.off) / 4
        return float(self.error / max(self.off, self.doubt)) if sharp else None


@dataclass
class Outcome:
    call: str
    seconds: float = 0.0
    ratios: list = field(default_factory=list)
    faults: dict = field(default_factory=dict)
    """What went wrong, by its kind: "refused", "understated", "missed"."""


@dataclass
class Case:
    R: str
    truth: object
    options: dict = field(default_factory=dict)

    def run(self):
        keywords = "".join(f", {key}={value!r}" for key, value in self.options.items())
        outcome = Outcome(f"pia.{self.command.__name__}({self.R!r}{keywords})")
        start = time.process_time()
        try:
            with warnings.catch_warnings(action="ignore"):
                result = self.command(self.R, **self.options)
        except pia.PiaError as error:
            outcome.faults["refused"] = str(error)
            return outcome
        finally:
            outcome.seconds = time.process_time() - start
        for check in self.checks(result, outcome.faults):
            outcome.ratios.append(check.ratio)
            if check.understated:
                outcome.faults["understated"] = ", ".join(
                    f"{name} {mp.nstr(mp.mpf(value), 3)}" for name, value in check._asdict().items()
                )
        return outcome


def _check(value, error, truth):
    """The truth is a closed form, or a value and its doubt."""
    true, doubt = truth if isinstance(truth, tuple) else (truth, CLOSED * abs(truth) + CLOSED**1e3)
    return Check(abs(mp.mpf(str(value)) - true), mp.mpf(str(error)), doubt, abs(true))


class Levels(Case):
    """The truth has the levels by number: all those that are asked for and exist."""

    command: Callable = staticmethod(pia.levels)

    def __init__(self, R, truth, **options):
        super().__init__(R, truth, {"n": list(truth), **options})

    def checks(self, table, faults):
        found = {row.n: row for row in table if row.E is not None}
        if found.keys() != self.truth.keys():
            faults["missed"] = f"levels {sorted(found)} in place of {sorted(self.truth)}"
        for n in found.keys() & self.truth.keys():
            check = _check(found[n].E, found[n].error, self.truth[n])
            if check.understated and check.off > GROSS * check.size:
                faults["missed"] = f"level {n} is not {found[n].E}"
            yield check


class Barrier(Case):
    """The truth is T, and the reflection or None."""

    command: Callable = staticmethod(pia.transmission)

    def __init__(self, R, T, reflection=None, **options):
        super().__init__(R, (T, reflection), {"reflection": reflection is not None, **options})

    def checks(self, table, faults):
        (row,), (T, reflection) = table, self.truth
        yield _check(row.T, row.error, T)
        if reflection is not None:
            yield _check(row.reflection, row.reflection_error, reflection)


class Initial(Case):
    """The truth is a function of x that gives the components of u, and their doubt."""

    command: Callable = staticmethod(pia.solve)

    def __init__(self, R, truth, start, end, u0, du0, **options):
        given = {"from_": start, "to": end, "u0": u0, "du0": du0}
        super().__init__(R, truth, {**{key: f"{v}" for key, v in given.items()}, **options})

    def checks(self, u, faults):
        start, end = float(self.options["from_"]), float(self.options["to"])
        for x in (round(64 * (0.4 * start + 0.6 * end)) / 64, end):  # exact as doubles
            true, doubt = self.truth(x)
            found = [mp.mpc(complex(z)) for z in u([x]).flat]
            off = mp.norm([a - b for a, b in zip(found, true, strict=True)])
            yield Check(off, mp.mpf(float(u.error(x))), doubt, mp.norm(true))
