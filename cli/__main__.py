"""Runs the command as `python -m kakap.cli`."""

from ._app import main

main()
