"""The warehouse: its SQL by layer, its migrations, and how it is opened and published."""

from .warehouse import connect

__all__ = ["connect"]
