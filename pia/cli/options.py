"""The options that several commands share."""

from collections.abc import Callable
from typing import Any

import click

from pia.output import FORMATS

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]


class Command(click.Command):
    """A command whose expression may begin with a minus sign."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        options = [p for p in self.get_params(ctx) if isinstance(p, click.Option)]
        takes_value = {name: not option.is_flag for option in options for name in option.opts}
        args, is_value = list(args), False
        for k, word in enumerate(args):
            if not is_value and word[:1] == "-" and word[:2] != "--" and word not in takes_value:
                args[k] = f" {word}"
            is_value = not is_value and takes_value.get(word, False)
        # The space only hid the sign from click, and would shift the columns of messages.
        rest = super().parse_args(ctx, args)
        if isinstance(ctx.params.get("R"), str) and ctx.params["R"].startswith(" -"):
            ctx.params["R"] = ctx.params["R"][1:]
        return rest


def together(*decorators: Decorator) -> Decorator:
    def decorate(function: Callable[..., Any]) -> Callable[..., Any]:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return decorate


def repeatable(*names: str, **settings: Any) -> Decorator:
    """An option that arrives as a list of its uses, or as None."""
    return click.option(
        *names, multiple=True, callback=lambda c, p, uses: list(uses) or None, **settings
    )


def _expression(
    ctx: click.Context, parameter: click.Parameter, words: tuple[str, ...]
) -> str | None:
    if len(words) > 1:
        raise click.UsageError(
            f"Got the extra argument {words[1].strip()!r}; put an expression in quotes."
        )
    return words[0] if words else None


def expression(metavar: str) -> Decorator:
    """Return the argument that holds the equation, which arrives under the name R."""

    def named(function: Callable[..., Any]) -> Callable[..., Any]:
        function = click.argument("r", nargs=-1, metavar=f"[{metavar}]", callback=_expression)(
            function
        )
        function.__click_params__[-1].name = "R"  # type: ignore[attr-defined]
        return function

    return named


def source(metavar: str) -> Decorator:
    """The equation, and what modifies it: the keywords of `pia.problem.source.load`."""
    return together(
        expression(metavar),
        click.option("--example", metavar="NAME", help="A built-in example; see pia examples."),
        click.option("--file", metavar="PATH", help="A data file; - is standard input."),
        click.option(
            "--aux", metavar="A", help="The auxiliary function a(x): Q² = R − a.  [default: 0]"
        ),
        variable,
        definitions,
    )


definitions = repeatable(
    "--set", metavar="NAME=VALUE", help="Define a parameter, or a function: h(x)=..."
)
variable = click.option(
    "--variable", metavar="NAME", help="The independent variable.  [default: x]"
)
definitions = repeatable(
    "--set", metavar="NAME=VALUE", help="Define a parameter, or a function: h(x)=..."
)
damping = click.option("--damping", metavar="P", help="The P of u'' + P u' + R u = 0.")
tortoise = click.option(
    "--tortoise", metavar="F", help="The F of F (F u')' + R u = 0, as for a black hole."
)
conditions = together(
    click.option("--left", metavar="COND", help='The condition at --from: "5*u + 8*u\' = 0".'),
    click.option("--right", metavar="COND", help="The condition at --to.  [default: u = 0]"),
)


def output(*kinds: str) -> Decorator:
    """The keywords of `pia.cli.delivery.deliver`."""
    formats = dict.fromkeys(name for kind in kinds for name in FORMATS[kind])
    fragment = click.option(
        "--fragment", is_flag=True, help="With --format latex: the equations alone, for a paper."
    )
    return together(
        click.option(
            "--format", type=click.Choice(list(formats)), help="[default: by -o, else text]"
        ),
        *[fragment] * ("latex" in formats),
        click.option("-o", "--output", metavar="PATH", help="Write to this file."),
        click.option("--time", is_flag=True, help="Report the seconds of computation and output."),
        click.option("-q", "--quiet", is_flag=True, help="Show no progress bar."),
    )
