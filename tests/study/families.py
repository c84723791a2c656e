"""The options and the loop of a study that draws its cases from families."""

from concurrent.futures import ProcessPoolExecutor
from math import ceil

import click

OPTIONS = [
    click.Option(["--seed"], default=0, help="Each seed draws other cases."),
    click.Option(["--count"], type=click.IntRange(1), help="About this many cases in all."),
    click.Option(["--jobs"], default=1, type=click.IntRange(1), help="Processes."),
    click.Option(["--family", "word"], default="", help="Only the families with this in a name."),
]


def outcomes(families, outcome, seed, count, jobs, word):
    """Yield the family's name and `outcome(name, seed, index)` for each case that is asked for."""
    sizes = {name: size for name, (_, size) in families.items() if word in name}
    if not sizes:
        raise click.BadParameter(f"the families are: {', '.join(families)}")
    share = count / sum(sizes.values()) if count else 1
    cases = [(name, seed, k) for name, size in sizes.items() for k in range(ceil(size * share))]
    names, seeds, indices = zip(*cases, strict=True)
    with ProcessPoolExecutor(jobs) as pool:
        yield from zip(names, pool.map(outcome, names, seeds, indices), strict=True)
