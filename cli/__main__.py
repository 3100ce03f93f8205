"""Runs the command as `python -m kakap.cli`."""

from .app import main

main()
