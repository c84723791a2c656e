"""The command that solves i ψ' = H ψ."""

from typing import Any

import click

import pia
from pia.cli import options
from pia.cli.commands.spectra import table
from pia.cli.delivery import deliver


@click.command(cls=options.Command)
@options.expression("H")
@click.option("--file", metavar="PATH", help="A data file, with H under the name R.")
@options.variable
@options.definitions
@table
@click.option("--from", "from_", metavar="A", help="Where the evolution starts.")
@click.option("--to", metavar="B", help="The other end, on either side of A.")
@click.option("--psi0", metavar="PSI", help="The state at A, as a list: [1, 0].")
@click.option("--points", default=11, help="Rows of the table, from A to B.  [default: 11]")
@click.option(
    "--transitions",
    is_flag=True,
    help="In place of --psi0: the probabilities between the eigenvectors of H at A and at B,"
    " which may then be -inf or inf.",
)
@click.option("--digits", type=int, help="The digits to reach.  [default: those of doubles]")
@click.option("--scan", metavar="NAME=FROM:TO:COUNT", help="Repeat for values of a parameter.")
@click.option("--jobs", default=1, help="Processes for a scan.  [default: 1]")
@click.option("--scheduler", metavar="ADDRESS", help="Run the scan on this Dask cluster.")
@click.option("--plot", metavar="FILE", help="Draw the populations or the probabilities.")
@options.output("table")
def evolve(R: str | None, **keywords: Any) -> None:
    """Solve i psi' = H psi, for a state or for its transitions.

    \b
    Examples:
      pia evolve "[[x, 1], [1, -x]]" --from -inf --to inf --transitions
      pia evolve "1000*[[1, sin(x)], [sin(x), -1]]" --from 0 --to 3 --psi0 "[1, 0]"
      pia evolve "[[x, g], [g, -x]]" --from -inf --to inf --transitions --scan g=0.2:1:3
    """
    deliver(pia.evolve, "table", H=R, **keywords)
