"""To be written."""

from pia.api.result import Result
from pia.formulas import engine


def result(request, settings, at=None, digits=15):
    raise NotImplementedError


def general_pair(variable, order, theory, settings):
    raise NotImplementedError
