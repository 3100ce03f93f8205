"""How long work tells its caller where it is."""

from collections.abc import Callable

Progress = Callable[[str, int, int], None]
"""Called with the stage's name, the items done and the items in all."""


def no_progress(stage: str, done: int, total: int) -> None:
    """The default: say nothing."""
