"""Exported code against proven values: `python -m tests.study.exports`."""

import cmath
import re
import warnings
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path
from tempfile import TemporaryDirectory

import click

import pia

from .compilers import RUN
from .export_cases import FAMILIES, Draw
from .families import OPTIONS, outcomes

TOLERANCE, MOST_NAN = 1e-10, 0.01
COMPILED = 4
"""Every so many inputs, the C and the Fortran are compiled and run too."""
RANGE = 1e290
"""A value is left out if it lies beyond this or its reciprocal, where doubles end."""


@dataclass
class Outcome:
    call: str
    counts: Counter = field(default_factory=Counter)
    notes: list = field(default_factory=list)


def signature(source):
    return re.search(r"takes the arguments\n\S+ +\((.*)\)", source)[1].split(", ")


def proven(result, point):
    return result.at({name: Fraction(value) for name, value in point.items()}, digits=17)


def size_near_zero(result, name, point):
    """The size of a result on either side of the point, if it changes sign close by."""
    variable = next(iter(point))
    left, right = (
        complex(proven(result, point | {variable: point[variable] + step})[name])
        for step in (-1e-3, 1e-3)
    )
    return min(abs(left), abs(right)) if (left * right.conjugate()).real < 0 else 0


def compare(case, languages):
    outcome = Outcome(str(case), Counter(inputs=1))
    result = getattr(pia, case.command)(case.R, **case.keywords)
    rights = [proven(result, point) for point in case.points]
    wanted = [
        (name, point, complex(value))
        for point, values in zip(case.points, rights, strict=True)
        for name, value in values.items()
        if value == 0 or 1 / RANGE < abs(value) < RANGE
    ]
    for language in languages:
        source = result.render(language)
        calls = [(name, [point[a] for a in signature(source)]) for name, point, _ in wanted]
        with TemporaryDirectory() as folder:
            found = RUN[language](Path(folder), source, calls)
        outcome.counts["untried"] += "could not be tried" in source
        outcome.counts["compiled"] += language == "c"
        for (name, point, right), value in zip(wanted, found, strict=True):
            outcome.counts["values"] += 1
            error = abs(value - right) / TOLERANCE
            if not error <= abs(right) and not error <= size_near_zero(result, name, point):
                outcome.counts["NaN" if cmath.isnan(value) else "wrong"] += 1
                outcome.notes.append(f"{language}: {name} at {point} is {value}, not {right}")
    return outcome


def outcome(name, seed, index):
    case = FAMILIES[name][0](Draw(f"{name} {seed} {index}"))
    with warnings.catch_warnings(action="ignore", category=pia.PiaWarning):
        return compare(case, ["python"] if index % COMPILED else list(RUN))


@click.command(params=OPTIONS)
def main(**options):
    """Run exported code against --at. The exit status is 1 if a value is wrong, or 1% are NaN."""
    totals = defaultdict(Counter)
    for name, found in outcomes(FAMILIES, outcome, **options):
        totals[name] += found.counts
        if found.notes:
            click.echo(f"{found.call}: {found.counts['wrong']} wrong, {found.counts['NaN']} NaN")
            click.echo("".join(f"    {note}\n" for note in found.notes[:3]), nl=False)
    totals["all"] = everything = sum(totals.values(), Counter())
    columns = "inputs", "compiled", "untried", "values", "NaN", "wrong"
    for name, cells in {"family": dict(zip(columns, columns, strict=True)), **totals}.items():
        click.echo(f"{name:26}" + "".join(f"{cells[column]:>10}" for column in columns))
    raise SystemExit(
        everything["wrong"] > 0 or everything["NaN"] >= MOST_NAN * everything["values"]
    )


if __name__ == "__main__":
    main()
