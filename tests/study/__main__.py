from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from math import ceil

import click

from .run import FAMILIES, LEGEND, outcome, table

SLOW = 3.0
"""The seconds beyond which a case is named."""


@click.command()
@click.option("--seed", default=0, help="Each seed draws other problems.")
@click.option("--count", type=click.IntRange(1), help="About this many problems in all.")
@click.option("--jobs", default=1, type=click.IntRange(1), help="Processes.")
@click.option("--family", "word", default="", help="Only the families with this in their name.")
def main(seed, count, jobs, word):
    """Compare pia with independent answers. The exit status is 1 if any of its numbers is wrong."""
    sizes = {name: size for name, (_, size) in FAMILIES.items() if word in name}
    if not sizes:
        raise click.BadParameter(f"the families are: {', '.join(FAMILIES)}")
    share = count / sum(sizes.values()) if count else 1
    cases = [(name, seed, k) for name, size in sizes.items() for k in range(ceil(size * share))]
    families, wrong = defaultdict(list), False
    with ProcessPoolExecutor(jobs) as pool:
        outcomes = pool.map(outcome, *zip(*cases, strict=True))
        for (name, *_), found in zip(cases, outcomes, strict=True):
            families[name].append(found)
            wrong |= bool(found.faults.keys() - {"refused"})
            if found.faults or found.seconds > SLOW:
                click.echo(f"{found.call}\n    {found.seconds:.1f} s {found.faults or ''}")
    click.echo(f"{table(families)}\n\n{LEGEND}")
    raise SystemExit(wrong)


if __name__ == "__main__":
    main()
