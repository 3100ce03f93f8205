"""The errors that users are meant to read."""

from .reasons import Reason


class KakapError(Exception):
    """Something the user can mend; the message names what, where and how."""


class NotAssessedError(KakapError, ValueError):
    """The data cannot support an estimate. The message completes "not assessed, because ..."."""

    def __init__(self, reason: Reason | str = "", *more: object) -> None:
        super().__init__(str(reason), *more)
        self.reason = Reason.of(reason)


class UnreadableFileError(KakapError):
    """A whole file cannot be read. The message gives the cause; the caller names the file."""


class UnneededFileError(UnreadableFileError):
    """A file that is known, and of no use to Kakap."""
