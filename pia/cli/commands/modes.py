"""The command for quasinormal modes."""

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
@click.option("--n", metavar="N|FROM:TO", help="The overtones, from 0.  [default: 0]")
@click.option("--energy", metavar="NAME", help="The unknown in R.  [default: w, omega, ω or E]")
@click.option("--digits", default=15, help="The digits to reach.  [default: 15]")
@click.option("--order", type=int, metavar="N", help="Give the WKB formula of this order.")
@click.option("--pade", metavar="L/M", help="Give this Padé sum of the series of w².")
@click.option("--compare", is_flag=True, help="Show each order of the series, and its error.")
@click.option("--guess", metavar="W", help="Find the mode near this value: 0.4-0.1i.")
@click.option("--near", metavar="x=X", help="Take the horizons and the peak about this point.")
@click.option("--from", "from_", metavar="A", help="With --guess: a wall on the left.")
@click.option("--to", metavar="B", help="With --guess: a wall on the right.")
@options.conditions
@click.option("--scan", metavar="NAME=FROM:TO:COUNT", help="Follow the modes along a parameter.")
@click.option("--jobs", default=1, help="Processes for a scan.  [default: 1]")
@click.option("--scheduler", metavar="ADDRESS", help="Run the scan on this Dask cluster.")
@click.option("--plot", metavar="PATH", help="Draw the complex plane in this file.")
@options.repeatable("--table", metavar="V=PATH", hidden=True)
@options.output("table")
def modes(**keywords: Any) -> None:
    """Quasinormal modes and resonances, each with its error.

    \b
    Examples:
      pia modes "w^2 - (1 - 2/r)*(6/r^2 - 6/r^3)" --variable r --tortoise "1 - 2/r" --n 0:3
      pia modes "w^2 - V/cosh(x)^2" --set V=4 --pade 6/7
      pia modes "w^2 - 10*exp(-(x-2)^2) - 10*exp(-(x+2)^2)" --guess 2.4
    """
    if keywords.pop("table"):
        raise InputError(f"--table: {NO_TABLE}")
    deliver(pia.modes, "table", **keywords)
