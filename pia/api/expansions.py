"""To be written."""

from pia.api.result import Result
from pia.formulas import engine


def read(expand, terms, at):
    return None


def expanded(result, expansion):
    return result
