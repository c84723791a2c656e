"""The commands that give tables: levels and transmission."""

from typing import Any

import click

import pia
from pia.cli import options
from pia.cli.delivery import deliver

table = options.repeatable("--table", metavar="V=PATH", help="V(x) is tabulated in this file.")
shared = options.together(
    table,
    options.damping,
    options.tortoise,
    click.option(
        "--near", metavar="x=X", help="Take the well or barrier near this point by itself."
    ),
    click.option(
        "--nmax",
        default="auto",
        metavar="N|auto|best",
        help="auto: the true answer; N or best: the truncated series.  [default: auto]",
    ),
    click.option("--compare", is_flag=True, help="Show each order of the series, and its error."),
    click.option("--digits", default=15, help="The digits to reach.  [default: 15]"),
    click.option("--scan", metavar="NAME=FROM:TO:COUNT", help="Repeat for values of a parameter."),
    click.option("--jobs", default=1, help="Processes for a scan.  [default: 1]"),
    click.option("--scheduler", metavar="ADDRESS", help="Run the scan on this Dask cluster."),
    click.option("--plot", metavar="PATH", help="Draw the result in this file."),
    options.output("table"),
)


@click.command(cls=options.Command)
@options.source("R")
@click.option("--n", default="0", metavar="N|FROM:TO|all", help="The levels, from 0.  [default: 0]")
@click.option("--between", metavar="A:B", help="In place of --n: every level in this range.")
@click.option("--energy", default="E", metavar="NAME", help="The unknown in R.  [default: E]")
@click.option("--from", "from_", metavar="A", help="The left end.  [default: -inf]")
@click.option("--to", metavar="B", help="The right end.  [default: inf]")
@click.option(
    "--ends", metavar="LEFT,RIGHT", help="zero (u = 0) or flat (u' = 0).  [default: zero]"
)
@options.conditions
@shared
def levels(**keywords: Any) -> None:
    """The bound states, each with its error.

    \b
    Examples:
      pia levels "E - x^2 - x^4" --n 0:10
      pia levels "E + 50/(1 + exp((r - 5)/0.6))" --variable r --from 0 --n all
      pia levels E --from 0 --to 1 --right "u' + u = 0" --n 0:1
      pia levels "E - x^2 - g*x^4" --n 5 --scan g=0:1:11
    """
    deliver(pia.levels, "table", **keywords)


@click.command(cls=options.Command)
@options.source("R")
@click.option("--reflection", is_flag=True, help="Add the probability of reflection.")
@click.option("--amplitudes", is_flag=True, help="Add the complex amplitudes t and r.")
@shared
def transmission(**keywords: Any) -> None:
    """The probability of passing a barrier, with its error.

    \b
    Examples:
      pia transmission "E - 25/cosh(x)^2" --set E=16
      pia transmission "E - 25*exp(-x^2)" --scan E=10:40:7 --format csv
      pia transmission "[[4, exp(-x^2)], [exp(-x^2), 1]]" --reflection
    """
    deliver(pia.transmission, "table", **keywords)
