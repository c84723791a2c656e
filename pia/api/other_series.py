"""To be written."""

from pia.api.result import Result
from pia.formulas import engine


def result(series, request, settings, at=None, digits=15):
    return Result(engine.run(request, settings, at, digits))
