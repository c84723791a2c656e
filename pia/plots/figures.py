"""Opening and saving figures with Matplotlib, which the `plot` extra installs.

Files are drawn without pyplot's global state. A command that writes a plot does this:

    target = figures.target(plot)                   # before any computing; None stays None
    with figures.drawing(target, rows=2) as (top, bottom):
        top.set_xlabel(figures.literal(name))
"""

from __future__ import annotations

import logging
import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from logging.handlers import BufferingHandler
from pathlib import Path
from typing import TYPE_CHECKING

from pia.errors import InputError, PiaWarning, UnwrittenPlot, warn
from pia.output.files import replacing, writable

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

SUFFIXES = (".png", ".pdf", ".svg", ".eps", ".jpg", ".jpeg")
LONGEST_LABEL = 80
"""A label is shortened to this many characters."""
PANEL_HEIGHT = 2.2
"""Each panel of a figure is this many inches high, unless another height is asked for."""
MOST_MESSAGES = 1000
"""At most this many of the messages that Matplotlib logs about one figure are kept."""


def target(name: str | os.PathLike[str] | None) -> Path | None:
    """Return the file that --plot names, after checking that a figure can be written there."""
    if name is None:
        return None
    if not isinstance(name, str | os.PathLike) or Path(name).suffix.lower() not in SUFFIXES:
        raise InputError(f"--plot cannot write {str(name)!r}; end it in {', '.join(SUFFIXES)}")
    try:
        with _relayed():
            import matplotlib.figure  # noqa: F401
    except ImportError:
        raise InputError("--plot needs Matplotlib; pip install matplotlib") from None
    return writable(os.fspath(name))


@contextmanager
def drawing(
    path: Path, rows: int = 1, title: str = "", height: float = PANEL_HEIGHT
) -> Iterator[list[Axes]]:
    """Yield `rows` axes, one above another with a common abscissa, and then save the figure.

    A file that cannot be written gives a warning, and not an error.
    """
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    with _relayed(), rc_context({"text.usetex": False}):  # TeX runs commands in labels
        figure = Figure(figsize=(7.5, 1.6 + height * rows), dpi=120, layout="constrained")
        axes = list(figure.subplots(rows, sharex=True, squeeze=False)[:, 0])
        axes[0].set_title(literal(title), fontsize="medium")
        for panel in axes:
            panel.grid(alpha=0.25)
        yield axes
        if path.suffix.lower() == ".eps":
            _make_opaque(figure)
        try:
            with replacing(path) as draft:
                figure.savefig(draft, format=path.suffix[1:].lower())
        except OSError as error:
            warn(f"cannot write the plot {str(path)!r}: {error.strerror or error}", UnwrittenPlot)


def _make_opaque(figure: Figure) -> None:
    """Give each translucent part the colour it has on white, as PostScript has no transparency."""
    from matplotlib.collections import Collection
    from matplotlib.colors import to_rgba_array
    from matplotlib.lines import Line2D
    from matplotlib.patches import Patch

    for artist in figure.findobj(lambda artist: artist.get_alpha() not in (None, 1)):
        alpha = artist.get_alpha()
        artist.set_alpha(1)
        if isinstance(artist, Line2D):
            artist.set_color(1 - alpha * (1 - to_rgba_array(artist.get_color())[0]))
        elif isinstance(artist, Collection):
            artist.set_color(1 - alpha * (1 - to_rgba_array(artist.get_facecolor())))
        elif isinstance(artist, Patch):
            artist.set_color(1 - alpha * (1 - to_rgba_array(artist.get_facecolor())[0]))


@contextmanager
def _relayed() -> Iterator[None]:
    """Catch Matplotlib's warnings and log messages, and issue each once as a warning of pia's.

    pia's own warnings from within the block are passed on unchanged.
    """
    logger, log = logging.getLogger("matplotlib"), BufferingHandler(MOST_MESSAGES)
    log.setLevel(logging.WARNING)
    logger.addHandler(log)
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            yield
    finally:
        logger.removeHandler(log)
    own = [each for each in caught if issubclass(each.category, PiaWarning)]
    texts = [str(each.message) for each in caught if each not in own]
    for text in dict.fromkeys(map(_reworded, texts + [each.getMessage() for each in log.buffer])):
        warn(text)
    for each in own:
        warn(str(each.message), each.category)  # type: ignore[arg-type]


def _reworded(message: str) -> str:
    if "glyph" in message.lower():
        return "Matplotlib's font lacks some letters of the plot's labels"
    return f"the plot may not look as it should; Matplotlib says: {' '.join(message.split())}"


def given_or_new(axes: Axes | None) -> Axes:
    """Return the given axes, or new ones if there are none.

    New axes are made by pyplot, so that a notebook or `pyplot.show()` shows them.
    """
    if axes is None:
        try:
            from matplotlib import pyplot
        except ImportError:
            raise InputError("plot() needs Matplotlib; pip install matplotlib") from None
        axes = pyplot.subplots(layout="constrained")[1]
        axes.grid(alpha=0.25)
    elif not hasattr(axes, "plot"):
        raise InputError("plot() takes one Matplotlib axes; to write a file, compute with plot=")
    return axes


def literal(text: object, longest: int = LONGEST_LABEL) -> str:
    """Return the user's text as a label: on one line, short enough, and not read as mathematics."""
    line = " ".join(str(text).split())
    line = line if len(line) <= longest else line[: longest - 1] + "…"
    return line.replace("$", r"\$")
