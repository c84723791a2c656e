"""The command line: options in, one API call, one printer. Nothing heavy is imported up front."""

import atexit
import gc

from pia.cli.process import reserve_standard_output, supervised


def main() -> None:
    # Little here is cyclic, and each pass of the collector walks all of SymPy: a third of a short
    # run, with the one at exit.
    gc.set_threshold(500_000)
    atexit.register(gc.freeze)
    supervised(_work)


def _work() -> int:
    from pia.cli.app import run

    reserve_standard_output()
    return run()
