"""The entry point of `python -m pia`, which runs the command line."""

from pia.cli import main

main()
