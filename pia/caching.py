"""A `cached_property` that takes no lock, as it is from Python 3.12 on.

In Python 3.11 all instances of a class share one lock for each such property. Two threads then
deadlock if one holds it and waits for FLINT's precision while the other does the reverse, and a
process that is forked while a thread holds it waits for ever.
"""

import functools
import sys
from contextlib import nullcontext
from typing import TYPE_CHECKING

__all__ = ["cached_property"]

if TYPE_CHECKING or sys.version_info >= (3, 12):
    from functools import cached_property
else:

    class cached_property(functools.cached_property):
        def __init__(self, func):
            super().__init__(func)
            self.lock = nullcontext()
