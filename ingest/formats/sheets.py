"""What all kinds of workbook share: a sheet of cells, and the formats that mark a date."""

import re
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import lru_cache
from itertools import islice

from ...data_contracts.errors import UnneededFileError, UnreadableFileError
from ...data_contracts.settings.input import InputLimits
from .content import check_columns, check_fits_memory, check_parts, damaged, refusing_damage
from .grid import POINT_GROUP, TOP_ROWS, Grid, Part, Row, RowGrid, spell_number

_UNCALCULATED = "#UNCALCULATED"
_POINT_GROUP = re.compile(POINT_GROUP)
_BYTES_PER_CELL = 50
_MAX_ROW = 2**31 - 1
_STORED_NUMBER = re.compile(r"\s*[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?\s*", re.ASCII)
# Text such as 45,5 may be a catch too; 007 and a long run of digits are ids.
_QUANTITY = re.compile(r"[\s']*[+-]?(?:0|[1-9]\d{0,8})(?:[.,]\d+)*\s*")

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


class Sheet:
    """Holds only filled cells, so a far one costs nothing. Rows and columns count from 1."""

    def __init__(self, limits: InputLimits, *, from_1904: bool = False) -> None:
        self._limits = limits
        self._from_1904 = from_1904
        self._cells: defaultdict[int, dict[int, str]] = defaultdict(dict)
        self._rows_with_number: defaultdict[int, set[int]] = defaultdict(set)
        self._merges: list[tuple[int, int, int]] = []
        self._notes: list[str] = []

    def put_text(self, row: int, column: int, text: str) -> None:
        if not text or text.isspace():
            return
        cells = self._cells[row]
        if not 1 <= row <= _MAX_ROW or column < 1 or column in cells:
            raise damaged("workbook")
        cells[column] = text

    def put_string(self, row: int, column: int, text: str) -> None:
        """Text that was typed as such."""
        self.put_text(row, column, _POINT_GROUP.sub(r"'\1", text))

    def put_number(self, row: int, column: int, number: float, shown: NumberFormat) -> None:
        self.put_text(row, column, shown.spell(number, from_1904=self._from_1904))
        if not shown.is_moment:
            self._rows_with_number[column].add(row)

    def put_numeral(self, row: int, column: int, text: str, shown: NumberFormat) -> None:
        """Text that is declared to be a number. Careless programs declare anything so."""
        if _STORED_NUMBER.fullmatch(text):
            self.put_number(row, column, float(text), shown)
        else:
            self.put_text(row, column, text)

    def put_boolean(self, row: int, column: int, text: str) -> None:
        self.put_text(row, column, {"0": "false", "1": "true"}.get(text.strip(), text))

    def put_uncalculated(self, row: int, column: int) -> None:
        """A formula whose result the file lacks."""
        self.put_text(row, column, _UNCALCULATED)
        self._notes = self._notes or [
            f"formulas without a result, first on row {row}, were read as {_UNCALCULATED}; "
            "recalculate the workbook in Excel and save it"
        ]

    def merge_down(self, row: int, column: int, last_row: int) -> None:
        self._merges.append((row, column, last_row))

    def grid(self) -> Grid:
        """Once all cells are in."""
        if not self._cells:
            raise UnneededFileError("the sheet is empty")
        self._fill_merges()
        check_columns(min(len(cells) for _, cells in islice(self._rows(), TOP_ROWS)), self._limits)
        return RowGrid(self._rows, self._limits, tuple(self._notes))

    def _fill_merges(self) -> None:
        """Only in rows that hold something else, so that no row is made up."""
        rows = sorted(self._cells)
        filled = 0
        for row, column, last_row in self._merges:
            text = self._cells.get(row, {}).get(column)
            if text is None or row in self._rows_with_number[column] or _QUANTITY.fullmatch(text):
                continue
            covered = rows[bisect_right(rows, row) : bisect_right(rows, last_row)]
            filled += len(covered)
            check_fits_memory(filled * _BYTES_PER_CELL, self._limits)
            for below in covered:
                self._cells[below].setdefault(column, text)

    def _rows(self) -> Iterator[Row]:
        for row in sorted(self._cells):
            cells = self._cells[row]
            last = max(cells)
            near = min(last, self._limits.max_columns)
            texts = [cells.get(column, "") for column in range(1, near + 1)]
            if last > near:
                # No header reaches past the limit, so the gaps there need not be kept.
                texts += [cells[column] for column in sorted(cells) if column > near]
            yield row, texts


def sheet_part(name: str, read: Callable[[], Sheet], *, is_hidden: bool) -> Part:
    """A fault in the sheet is that part's alone."""
    if is_hidden:
        cause = "the sheet is hidden, so it may be an old copy; unhide it to have it read"
        return Part(sheet=name, error=UnneededFileError(cause))
    try:
        with refusing_damage("workbook"):
            return Part(sheet=name, grids=[read().grid()])
    except UnreadableFileError as error:
        return Part(sheet=name, error=error)


def check_has_sheets(count: int, limits: InputLimits) -> None:
    if count == 0:
        raise UnreadableFileError("the workbook has no sheet of cells; save it again from Excel")
    check_parts(count, "sheets", limits)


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
