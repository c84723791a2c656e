"""Running the families, and the table of what came of it."""

from math import inf, nan
from statistics import median

from . import barriers, channels, evolution, initial, wells  # noqa: F401 (they register their families)
from .cases import FAMILIES, Draw

KINDS = "refused", "understated", "missed"
COLUMNS = "cases", *KINDS, "blunt", "ratio", "least", "seconds", "worst"
LEGEND = """\
understated: `error` is below the true error.  missed: a level is absent, spurious or misnumbered.
blunt: values whose oracle is too coarse to give a ratio.
ratio, least: the median and the least of `error` over the true error, where that is not 0.
seconds, worst: the median and the most of pia's CPU time."""


def outcome(name, seed, index):
    return FAMILIES[name][0](Draw(f"{name} {seed} {index}")).run()


def table(families):
    """From the outcomes of each family."""
    rows = {**families, "all": [each for group in families.values() for each in group]}
    lines = [("family", COLUMNS), *((name, _figures(group)) for name, group in rows.items())]
    widths = [max(len(column), 6) + 1 for column in COLUMNS]
    return "\n".join(
        f"{name:29}" + "".join(f"{cell:>{w}}" for cell, w in zip(cells, widths, strict=True))
        for name, cells in lines
    )


def _figures(outcomes):
    every = [ratio for each in outcomes for ratio in each.ratios]
    ratios = [ratio for ratio in every if ratio not in (None, inf)] or [nan]
    seconds = [each.seconds for each in outcomes]
    return (
        len(outcomes),
        *(sum(kind in each.faults for each in outcomes) for kind in KINDS),
        every.count(None),
        *(f"{f(ratios):.1f}" for f in (median, min)),
        *(f"{f(seconds):.2f}" for f in (median, max)),
    )
