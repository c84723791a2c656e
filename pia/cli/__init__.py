"""The command line: options in, one API call, one printer. Nothing heavy is imported up front."""

from pia.cli.process import supervised


def main() -> None:
    from pia.cli.app import run

    supervised(run)
