"""Exported code as the tests call it."""

from fractions import Fraction

import pytest

from tests.study.compilers import RUN

COMPLEX = "[[x + 9, I + x], [x - I, -x^2]]"
"""A hermitian pair whose exports need complex numbers."""


class Target:
    """One language, with a folder in which to compile and run its exports."""

    def __init__(self, format, folder):
        self.format, self.folder = format, folder
        self.run = RUN[format]
        self._result = self._source = None

    def source(self, result):
        """Return the export. The last one is kept, since pia tries each before it writes it."""
        if result is not self._result:
            self._result, self._source = result, result.render(self.format)
        return self._source

    def values(self, result, arguments, names=None):
        names = list(names or result)
        # A compiled program calls every function, so that it serves whichever are asked for next.
        called = names if self.format == "python" else list(result)
        given = [v if isinstance(v, complex) else float(v) for v in arguments]
        found = self.run(self.folder, self.source(result), [(n, given) for n in called])
        found = dict(zip(called, found, strict=True))
        return {name: found[name] for name in names}

    def agrees(self, result, point, further=(), rel=1e-11, **keywords):
        """`point` is in the order of the arguments."""
        point = {name: Fraction(value) for name, value in point.items()}
        exact = result.at(point, digits=20, **keywords)
        for name, value in self.values(result, [*point.values(), *further]).items():
            assert value == pytest.approx(complex(exact[name]), rel=rel, abs=0), name
