"""The command for the series about an extremum."""

from typing import Any

import click

import pia
from pia.cli import options
from pia.cli.commands.formulas import engine, summation
from pia.cli.delivery import deliver


@click.command(cls=options.Command)
@options.source("R")
@options.damping
@options.tortoise
@click.option("--order", default=3, help="Go up to E_order.  [default: 3]")
@click.option("--energy", default="E", metavar="NAME", help="The unknown in R.  [default: E]")
@options.repeatable("--near", metavar="POINT", help="Choose the extremum and the signs: x=1,g=-2.")
@click.option("--general", is_flag=True, help="The formulas for any E − V, in V0, V2, V3, ...")
@options.repeatable("--at", metavar="POINT", help="Give values at this point: nu=1/2,g=3.")
@click.option("--digits", default=15, help="Digits of the values, all proven.  [default: 15]")
@summation
@click.option("--plot", metavar="FILE", help="With --at: draw the terms, or the Borel plane.")
@engine
@options.output("formulas", "values")
def extremum(**keywords: Any) -> None:
    """The series of E about the bottom of a well or the top of a barrier.

    E = E0 + E1 + E2 + ..., in nu = n + 1/2.

    \b
    Examples:
      pia extremum "E - x^2 - g*x^4" --order 5
      pia extremum "E - 2*h^2*cos(2x)" --near x=pi/2
      pia extremum "E - (1 - 2/r)*(6/r^2 - 6/r^3)" --variable r --tortoise "1 - 2/r" --at nu=1/2
      pia extremum "E - x^2 - x^4" --order 40 --at nu=1/2 --sum borel
      pia extremum --general --order 6 --format mathematica
    """
    deliver(pia.extremum, "values" if keywords["at"] else "formulas", **keywords)
