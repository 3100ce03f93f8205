"""The errors that users are meant to read."""

from collections.abc import Callable
from string import Formatter

from .reasons import Reason


class KakapError(Exception):
    """Something the user can mend; the message names what, where and how."""


class NotAssessedError(KakapError, ValueError):
    """The data cannot support an estimate. The message completes "not assessed, because ..."."""

    def __init__(self, reason: Reason | str = "", *more: object) -> None:
        super().__init__(str(reason), *more)
        self.reason = Reason.of(reason)


class ArgumentError(KakapError, ValueError):
    """A wrong argument. Its text names options in braces, so that a command can show its flags."""

    def __init__(self, text: str, **values: object) -> None:
        self._text, self._values = text, values
        super().__init__(self.worded(str))

    def worded(self, spelt: Callable[[str], str]) -> str:
        names = {name: spelt(name) for _, name, _, _ in Formatter().parse(self._text) if name}
        return self._text.format_map(names | self._values)


class UnreadableFileError(KakapError):
    """A whole file cannot be read. The message gives the cause; the caller names the file."""


class UnneededFileError(UnreadableFileError):
    """A file that is known, and of no use to Kakap."""
