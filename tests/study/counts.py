"""The number of levels against an independent count: `python -m tests.study.counts`.

Every well dies away fast, so its levels are as many as the zeros of the solution at E = 0. That is
found for a comb of delta functions with the same integral as V, on a grid that crowds at 0.
"""

import re
import warnings
from collections import Counter, defaultdict
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from random import Random

import click
import mpmath
import numpy as np
import sympy as sp

import pia

MARGIN = 0.005
"""A well is drawn anew if its count changes when it is made this much deeper or shallower."""
GRID = np.r_[
    0, np.geomspace(1e-45, 0.3, 1500), np.arange(0.31, 10, 0.01), np.geomspace(10, 400, 400)
]

REGULAR = [
    "exp(-t^2)",
    "1/cosh(t)^2",
    "1/cosh(t)",
    "exp(-abs(t))",
    "1/(1 + t^2)^3",
    "1/(1 + exp(3*(t^2 - 4)))",
    "t^2*exp(-t^2)",
    "exp(-(t - 3)^2) + exp(-(t + 2)^2)/2",
    "(1 - t^2)*exp(-t^2/2)",
    "(2 + tanh(t))/cosh(t)^2",
    "cos(3*t)/cosh(t)",
]
ON_THE_LINE = [
    "t/sinh(t)",
    "tanh(t)/t/cosh(t)",
    "sin(t)/t*exp(-t^2/9)",
    "(1 - cos(t))/t^2/cosh(t)",
    "exp(-abs(t)^{p})",
    "exp(-t^2)/abs(t)^{q}",
    "abs(t)^{q}*exp(-t^2)",
    "-log(abs(t))*exp(-t^2)",
    "log(1 + 1/t^2)*exp(-abs(t))",
]
FROM_A_WALL = [
    "t/(exp(t) - 1)",
    "(1 - exp(-t))/t*exp(-t)",
    "exp(-t^{p})",
    "exp(-t/2)/t^{q}",
    "exp(-t)/t",
    "1/(exp(t) - 1)",
    "sqrt(t)*exp(-t)",
    "-log(tanh(t/2))",
    "-log(1 - exp(-t))",
    "-t*log(t)*exp(-t)",
]
KINDS = {"regular": REGULAR, "singular inside": ON_THE_LINE, "singular at an end": FROM_A_WALL}
SHARES = ["regular", "singular inside", "regular", "singular at an end"]


@dataclass
class Well:
    kind: str
    R: str
    options: dict
    count: int


def zeros(weights, gaps, from_wall):
    """Of the solution that is 0 at the wall, or flat on the left, with those beyond the grid."""
    slope, found = 1e300 if from_wall else 0.0, 0
    for weight, gap in zip(weights, gaps, strict=True):
        growth = 1 + slope * gap
        found += growth < 0
        slope = slope / growth - weight  # u'/u
    return found + (slope < 0)


def draw(seed, index):
    random, kind = Random(f"counts {seed} {index}"), SHARES[index % len(SHARES)]
    powers = {"p": random.choice([0.8, 1.25, 1.5, 2.5]), "q": random.choice([0.25, 0.5, 0.75])}
    shape, from_wall = random.choice(KINDS[kind]).format(**powers), kind == "singular at an end"
    edges = GRID if from_wall else np.r_[-GRID[:0:-1], GRID]
    middles = (edges[1:] + edges[:-1]) / 2
    V = sp.lambdify("t", sp.sympify(shape, rational=True), "mpmath")
    with mpmath.workprec(400):
        weights = np.array([float(V(mpmath.mpf(t))) for t in middles]) * np.diff(edges)
    gaps = np.diff(middles, prepend=edges[0]).tolist()
    while True:
        depth = round(10 ** random.uniform(-0.3, 2.3), 1)
        factors = (depth * (1 - MARGIN), depth * (1 + MARGIN))
        counts = {int(zeros((f * weights).tolist(), gaps, from_wall)) for f in factors}
        if len(counts) == 1:
            break
    centre, width = random.choice([0, 0, 0, 1.5]), random.choice([1, 1, 0.1, 20])
    t = "x" if (centre, width) == (0, 1) else f"((x - {centre})/{width})"
    V_of_x = re.sub(r"\bt\b", t, shape)
    options = {"from_": str(centre)} if from_wall else {}
    return Well(kind, f"E + {depth}/{width}^2*({V_of_x})", options, *counts)


def verdict(well):
    """What came of `--n all`: "right", "unsure", "refused" or "wrong"; and the details."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            rows = pia.levels(well.R, n="all", **well.options)
        except pia.PiaError as error:
            is_right = well.count == 0 and "no bound state" in str(error)
            return "right" if is_right else "refused", str(error)
    doubts = [str(w.message) for w in caught if "not sure" in str(w.message)]
    doubts += [row.reason for row in rows if row.get("reason")]
    if doubts:
        return "unsure", doubts[0]
    return "right" if len(rows) == well.count else "wrong", f"{len(rows)} levels"


def outcome(seed, index):
    well = draw(seed, index)
    return well, *verdict(well)


@click.command()
@click.option("--seed", default=0, help="Each seed draws other wells.")
@click.option("--count", default=240, type=click.IntRange(1), help="The number of wells.")
@click.option("--jobs", default=1, type=click.IntRange(1), help="Processes.")
def main(seed, count, jobs):
    """Count the levels of wells. The exit status is 1 unless every count is right."""
    totals = defaultdict(Counter)
    with ProcessPoolExecutor(jobs) as pool:
        for well, word, details in pool.map(outcome, [seed] * count, range(count)):
            totals[well.kind].update({word: 1, "wells": 1, "levels": well.count})
            if word != "right":
                click.echo(f"{word}: {well}: {details}")
    totals["all"] = sum(totals.values(), Counter())
    columns = "wells", "levels", "right", "unsure", "refused", "wrong"
    for name, cells in {"": dict(zip(columns, columns, strict=True)), **totals}.items():
        click.echo(f"{name:20}" + "".join(f"{cells[column]:>9}" for column in columns))
    raise SystemExit(totals["all"]["right"] < count)


if __name__ == "__main__":
    main()
