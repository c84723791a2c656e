"""The commands that integrate round two turning points: levels and transmission."""

from typing import Any

import click

import pia
from pia.cli import options
from pia.cli.delivery import deliver

shared = options.together(
    click.option("--near", metavar="x=X", help="Pick the well or barrier near this point."),
    click.option(
        "--nmax",
        default="auto",
        metavar="N|auto",
        help="The order; auto stops at the tolerance or the smallest term.  [default: auto]",
    ),
    click.option("--digits", default=15, help="The digits to aim for.  [default: 15]"),
    click.option("--scan", metavar="NAME=FROM:TO:COUNT", help="Repeat for values of a parameter."),
    click.option("--jobs", default=1, help="Processes for a scan.  [default: 1]"),
    click.option("--scheduler", metavar="ADDRESS", help="Run the scan on this Dask cluster."),
    click.option("--plot", metavar="PATH", help="Draw the result in this file."),
    options.output("table"),
)


@click.command(cls=options.Command)
@options.source("R")
@options.damping
@click.option("--n", default="0", metavar="N|FROM:TO", help="The levels, from 0.  [default: 0]")
@click.option("--energy", default="E", metavar="NAME", help="The unknown in R.  [default: E]")
@shared
def levels(**keywords: Any) -> None:
    """The energy levels of a well, each with its error.

    \b
    Examples:
      pia levels "E - x^2 - x^4" --n 0:10
      pia levels "E + 2/r - 2/r^2" --variable r --aux "1/(4*r^2)" --n 0:3
      pia levels "E - x^2 - g*x^4" --n 5 --scan g=0:1:11
    """
    deliver(pia.levels, "table", **keywords)


@click.command(cls=options.Command)
@options.source("R")
@shared
def transmission(**keywords: Any) -> None:
    """The probability of passing a barrier, with its error.

    \b
    Examples:
      pia transmission "E - 25/cosh(x)^2" --set E=16
      pia transmission "E - 25*exp(-x^2)" --scan E=10:40:7 --format csv
    """
    deliver(pia.transmission, "table", **keywords)
