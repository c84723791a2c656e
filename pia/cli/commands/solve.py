"""The command that solves an initial-value problem."""

from typing import Any

import click

import pia
from pia.cli import options
from pia.cli.commands.spectra import table
from pia.cli.delivery import deliver


@click.command(cls=options.Command)
@options.source("R")
@options.damping
@options.tortoise
@table
@click.option("--from", "from_", metavar="A", help="Where the initial values are given.")
@click.option("--to", metavar="B", help="The other end, on either side of A.")
@click.option("--u0", metavar="U", help="u(A); for a matrix R, a list: [1, 0].")
@click.option("--du0", metavar="V", help="u'(A), likewise.")
@click.option(
    "--start",
    metavar="KIND",
    help="In place of --u0 and --du0: regular, decaying, rightward or leftward. A may then be"
    " singular, -inf or inf.",
)
@click.option("--points", default=11, help="Rows of the table, from A to B.  [default: 11]")
@click.option(
    "--nmax",
    default="auto",
    metavar="N",
    help="auto: the true solution; N or best: the series alone.  [default: auto]",
)
@click.option("--mmax", default="auto", metavar="M", help="The same for a set.  [default: auto]")
@click.option("--tol", metavar="T", help="The relative error to warn at.  [default: 1e-9]")
@click.option("--compare", is_flag=True, help="Show the true error of each order of the series.")
@click.option("--digits", type=int, help="The digits to reach.  [default: those of doubles]")
@click.option("--scan", metavar="NAME=FROM:TO:COUNT", help="Repeat for values of a parameter.")
@click.option("--jobs", default=1, help="Processes for a scan.  [default: 1]")
@click.option("--scheduler", metavar="ADDRESS", help="Run the scan on this Dask cluster.")
@click.option("--plot", metavar="FILE", help="Draw the solution and its error: .png, .pdf, .svg.")
@options.output("table")
def solve(**keywords: Any) -> None:
    """Solve an initial-value problem, with an estimate of the error.

    \b
    Examples:
      pia solve "lam^2*(1 - x^2*cos(3*x))" --set lam=1000 --from -1 --to 1 --u0 0 --du0 lam
      pia solve x --from 10 --to 30 --u0 1 --du0 0 --nmax 2 --compare
      pia solve "[[400*x, 50], [50, 100]]" --from 1 --to 2 --u0 "[1, I]" --du0 "[0, 0]"
      pia solve "k^2 - 2/x^2" --from 0 --to 10 --start regular --scan k=1:2:3 --points 2
    """
    deliver(pia.solve, "table", **keywords)
