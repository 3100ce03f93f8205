"""The fault that stops one file but not the others."""

from ..data_contracts import KakapError


class UnreadableFileError(KakapError):
    """A whole file cannot be read. The message gives the cause; the caller names the file."""


class UnneededFileError(UnreadableFileError):
    """A file that is known, and of no use to Kakap."""
