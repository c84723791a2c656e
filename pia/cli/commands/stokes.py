"""The command for Stokes lines."""

from typing import Any

import click

import pia
from pia.cli import options
from pia.cli.delivery import deliver
from pia.errors import NO_TABLE, InputError


@click.command(cls=options.Command)
@options.source("R")
@options.tortoise
@options.damping
@click.option(
    "--window",
    metavar="X0:X1,Y0:Y1",
    help="The ranges of Re x and Im x.  [default: all the turning points and poles of a rational"
    " R, else -5:5,-5:5]",
)
@click.option(
    "--angle",
    metavar="THETA",
    default="0",
    help="exp(-i THETA) Q dx is imaginary on a Stokes line, and real on an anti-Stokes line."
    "  [default: 0]",
)
@click.option("--digits", default=15, help="The digits to give.  [default: 15]")
@click.option("--scan", metavar="NAME=FROM:TO:COUNT", help="Repeat for values of a parameter.")
@click.option("--jobs", default=1, help="Processes for a scan.  [default: 1]")
@click.option("--scheduler", metavar="ADDRESS", help="Run the scan on this Dask cluster.")
@click.option("--plot", metavar="PATH", help="Draw the Stokes graph in this file.")
@options.repeatable("--table", metavar="V=PATH", hidden=True)
@options.output("table")
def stokes(**keywords: Any) -> None:
    """Stokes and anti-Stokes lines, and where each ends.

    \b
    Examples:
      pia stokes "1/4 - (x^2 - 1)^2" --plot wells.pdf
      pia stokes "1 - (nu^2 - 1/4)/x^2" --aux "1/(4x^2)" --set nu=2
      pia stokes "1 - 2*cos(2*x)" --window -pi:pi,-2:2 --angle pi/8
    """
    if keywords.pop("table"):
        raise InputError(f"--table: {NO_TABLE}")
    deliver(pia.stokes, "table", **keywords)
