"""Runs the `hibalis` command as `python -m hibalis`."""

from .cli.main import main

main()
