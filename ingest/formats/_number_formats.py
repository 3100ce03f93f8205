"""A spreadsheet's number to text. Only its format tells a date from a quantity."""

import re
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import lru_cache

from ._numerals import spell_number

_SECONDS_PER_DAY = 86_400
_EPOCH_1900 = datetime(1899, 12, 30)
_EPOCH_1904 = datetime(1904, 1, 1)
# Excel counts a 29 February 1900, so the days before it are one out.
_FALSE_LEAP_DAY = 60
_LAST_SERIAL_DAY = 2_957_003
_LITERALS = re.compile(r'"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]|general|e[+-]')
# Any but those of a second's fraction. With one, letters are a unit, as in 0.0 cm.
_DIGIT_PLACE = re.compile(r"[#?]|(?<![.0])0")
# Files give these by number alone. From 27 they are East Asian, and from 71 Thai.
_BUILT_IN_CODES = {
    **dict.fromkeys([*range(14, 18), *range(27, 32), 36, *range(50, 59), 71, 72, 73, 74, 81], "d"),
    **dict.fromkeys([*range(18, 22), *range(32, 36), 45, 47, 75, 76, 78, 80], "h"),
    **dict.fromkeys([22, 77], "d h"),
    **dict.fromkeys([46, 79], "[h]"),
}


@dataclass(frozen=True)
class NumberFormat:
    """What matters here of how a number is shown."""

    shows_date: bool = False
    shows_time: bool = False
    is_duration: bool = False
    padded_digits: int = 0

    @property
    def is_moment(self) -> bool:
        return (self.shows_date or self.shows_time) and not self.is_duration

    def spell(self, number: float, *, from_1904: bool = False) -> str:
        if (self.shows_date or self.shows_time) and 0 <= number < _LAST_SERIAL_DAY:
            return self._spell_serial(round(number * _SECONDS_PER_DAY), from_1904)
        text = spell_number(number)
        return text.zfill(self.padded_digits) if self.padded_digits and text.isdigit() else text

    def spell_iso(self, text: str) -> str:
        """For the formats that store a date as ISO text. What is unclear stays as written."""
        try:
            days = (datetime.fromisoformat(text) - _EPOCH_1900) / timedelta(days=1)
        except (ValueError, TypeError):
            return text
        if not 1 <= days < _LAST_SERIAL_DAY:
            return text
        shown = self if self.shows_date or self.shows_time else NumberFormat(shows_date=True)
        return shown.spell(days - 1 if days <= _FALSE_LEAP_DAY else days)

    def _spell_serial(self, seconds: int, from_1904: bool) -> str:
        day, second_of_day = divmod(seconds, _SECONDS_PER_DAY)
        if self.is_duration or day == 0:
            return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
        if not from_1904 and day < _FALSE_LEAP_DAY:
            seconds += _SECONDS_PER_DAY
        moment = (_EPOCH_1904 if from_1904 else _EPOCH_1900) + timedelta(seconds=seconds)
        return str(moment if second_of_day or self.shows_time else moment.date())


GENERAL = NumberFormat()


@lru_cache(maxsize=1024)
def parse_format(code: str) -> NumberFormat:
    """From a code such as dd/mm/yyyy or 000."""
    shown = _LITERALS.sub("", code.lower()).partition(";")[0].strip()
    if _DIGIT_PLACE.search(shown):
        return NumberFormat(padded_digits=len(shown) if set(shown) == {"0"} else 0)
    shows_time = "h" in shown or "s" in shown or "[" in shown
    return NumberFormat(
        shows_date="d" in shown or "y" in shown or ("m" in shown and not shows_time),
        shows_time=shows_time,
        is_duration="[" in shown,
    )


def numbered_format(number: int, code: str | None) -> NumberFormat:
    """By the code that the workbook gives for it, if any."""
    return parse_format(code or _BUILT_IN_CODES.get(number, ""))
