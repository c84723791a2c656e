from collections import defaultdict

import click

from .families import OPTIONS, outcomes
from .run import FAMILIES, LEGEND, outcome, table

SLOW = 3.0
"""The seconds beyond which a case is named."""


@click.command(params=OPTIONS)
def main(**options):
    """Compare pia with independent answers. The exit status is 1 if any of its numbers is wrong."""
    families, wrong = defaultdict(list), False
    for name, found in outcomes(FAMILIES, outcome, **options):
        families[name].append(found)
        wrong |= bool(found.faults.keys() - {"refused"})
        if found.faults or found.seconds > SLOW:
            click.echo(f"{found.call}\n    {found.seconds:.1f} s {found.faults or ''}")
    click.echo(f"{table(families)}\n\n{LEGEND}")
    raise SystemExit(wrong)


if __name__ == "__main__":
    main()
