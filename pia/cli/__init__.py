"""The command line: options in, one API call, one printer. Nothing heavy is imported up front."""

import atexit
import gc

from pia.cli.process import supervised


def main() -> None:
    from pia.cli.app import run

    # Little here is cyclic, and each pass of the collector walks all of SymPy: a third of a short
    # run, with the one at exit.
    gc.set_threshold(500_000)
    atexit.register(gc.freeze)
    supervised(run)
