"""Text to numbers. The decimal mark is decided for a whole column, never cell by cell."""

from collections.abc import Callable, Collection
from decimal import Decimal
from typing import Literal

import polars as pl

from ...data_contracts.errors import UnreadableFileError
from .spellings import Describe, Survey, by_spelling, simplified

DecimalMark = Literal["point", "comma"]

_NUMBER_AND_UNIT = r"^(?<digits>[+-]?[\d.,' ]*[\d.,](?:e[+-]?\d+)?) ?(?:(?<unit>[a-z]+)\.?)?$"
_ONE_GROUP = r"^[+-]?[1-9]\d{0,2}[.,]\d{3}$"
_LARGEST_EXACT_INTEGER = 2**53

_OTHER: dict[DecimalMark, DecimalMark] = {"point": "comma", "comma": "point"}
_POINT, _COMMA, _DOUBTFUL_MARK = pl.col("point"), pl.col("comma"), pl.col("doubtful_mark")
_SETTING = 'set decimal_mark = "point" or "comma" under [input] in kakap.toml'
# A mark that is this many times rarer than the other is a slip, and not a second hand.
_SLIP_RATIO = 10


# Text to numbers: what each cell would be under either decimal mark, and in which unit.


def finite_numbers(text: pl.Series) -> pl.Series:
    """Of text that has decimal points; nan, inf and words are null."""
    numbers = text.cast(pl.Float64, strict=False)
    return pl.select(pl.when(numbers.is_finite()).then(numbers)).to_series()


def whole_numbers(numbers: pl.Series) -> pl.Series:
    """Integers; null for a fraction, or where a float may have lost digits."""
    is_whole = (numbers == numbers.round()) & (numbers.abs() < _LARGEST_EXACT_INTEGER)
    return pl.select(pl.when(is_whole).then(numbers)).to_series().cast(pl.Int64)


def readings(text: pl.Series) -> pl.DataFrame:
    """Each cell respelt plainly, if its decimal mark is a `point` and if it is a `comma`.

    A reading that cannot be is null. Where the two differ, as for 1,234, `doubtful_mark` is the
    one that the cell has. `digits` and `unit` are the cell's two parts. `is_text` is whether it
    cannot be a number that a workbook or a database stored as one.
    """
    parts = simplified(text).str.extract_groups(_NUMBER_AND_UNIT).struct.unnest()
    digits = pl.col("digits")
    mark = pl.when(digits.str.contains(",")).then(pl.lit("comma")).otherwise(pl.lit("point"))
    return parts.with_columns(
        is_text=text.cast(pl.Float64, strict=False).is_null(),
        point=_respelt(digits, decimal=".", thousands=","),
        comma=_respelt(digits, decimal=",", thousands="."),
        doubtful_mark=pl.when(digits.str.contains(_ONE_GROUP)).then(mark),
    )


def converted(cells: pl.DataFrame, factors: dict[str, float], bare_factor: float) -> pl.Series:
    """Each plain `number` times the factor of its `unit`; null for an unknown unit."""
    own_factor = pl.col("unit").replace_strict(factors, default=None, return_dtype=pl.Float64)
    pairs = cells.select(
        number=finite_numbers(cells["number"]),
        factor=pl.when(pl.col("unit").is_null()).then(bare_factor).otherwise(own_factor),
    )
    distinct = pairs.filter(pl.col("factor") != 1).drop_nulls().unique()
    # In decimal, since in binary 453 x 0.1 is not the float that 45.3 is.
    products = [float(Decimal(repr(x)) * Decimal(repr(by))) for x, by in distinct.iter_rows()]
    distinct = distinct.with_columns(product=finite_numbers(pl.Series(products, dtype=pl.Float64)))
    rows = pairs.join(distinct, on=pairs.columns, how="left", maintain_order="left")
    return rows.select(pl.when(factor=1).then("number").otherwise("product")).to_series()


def _respelt(digits: pl.Expr, *, decimal: str, thousands: str) -> pl.Expr:
    groups = "|".join(rf"(?:[{separator}]\d{{3}})+" for separator in (thousands, " ", "'"))
    grouped = rf"[1-9]\d{{0,2}}(?:{groups})(?:[{decimal}]\d+)?"
    ungrouped = rf"(?:\d+[{decimal}]?\d*|[{decimal}]\d+)(?:e[+-]?\d+)?"
    plain = digits.str.replace_many({thousands: "", " ": "", "'": "", decimal: "."})
    return pl.when(digits.str.contains(rf"^[+-]?(?:{grouped}|{ungrouped})$")).then(plain)


class AmbiguousCommaError(UnreadableFileError):
    """Nothing settles a column's 1,234."""


class DecimalMarks:
    """Respells one table's numbers with decimal points."""

    def __init__(
        self,
        survey: Callable[[Collection[int], Describe], dict[int, Survey]],
        positions: Collection[int],
        note: Callable[[str], None],
        *,
        setting: DecimalMark | Literal["auto"],
        delimiter: str,
        is_typed: bool,
    ) -> None:
        self._survey = survey
        self._positions = positions
        self._note = note
        self._setting = None if setting == "auto" else setting
        self._is_typed = is_typed
        # Semicolons suggest a locale where 1.234 may be over a thousand, even with no comma here.
        self._expects_points = is_typed or (delimiter != ";" and setting != "comma")
        self._with_clear_points: set[int] = set()
        self._surveys: dict[int, Survey] = {}
        self._choices: dict[int, pl.Expr] = {}

    def trusts_points(self, position: int, text: pl.Series) -> bool:
        """Whether no survey could change the value of those cells that are plain floats."""
        return (
            self._is_typed
            or position in self._with_clear_points
            or not text.str.contains(".", literal=True).any()
        )

    def respell(self, name: str, position: int, text: pl.Series, *, is_small: bool) -> pl.DataFrame:
        """Each cell's plain `number` and its `unit`. A small number never has thousands."""

        def describe(distinct: pl.Series) -> pl.DataFrame:
            cells = readings(distinct)
            choice = _either_mark() if is_small else self._choice(name, position, cells)
            return cells.select("unit", number=choice)

        return by_spelling(text, describe)

    def _choice(self, name: str, position: int, cells: pl.DataFrame) -> pl.Expr:
        if position not in self._choices:
            if not self._needs_survey(position, cells):
                return _either_mark() if self._is_typed else _POINT
            if position not in self._surveys:
                self._surveys = self._survey({*self._positions, position}, self._traits)
            self._choices[position] = self._decide(name, self._surveys[position])
        return self._choices[position]

    def _needs_survey(self, position: int, cells: pl.DataFrame) -> bool:
        def has(condition: pl.Expr) -> bool:
            return not cells.filter(condition).is_empty()

        if self._is_typed:
            return has(_DOUBTFUL_MARK.is_not_null() & pl.col("is_text"))
        if not self._expects_points:
            return has(_POINT.ne_missing(_COMMA))
        if has(_only("point")):
            self._with_clear_points.add(position)
        if has(_only("comma") | (_DOUBTFUL_MARK == "comma")):
            return True
        return position not in self._with_clear_points and has(_DOUBTFUL_MARK == "point")

    def _traits(self, text: pl.Series) -> pl.DataFrame:
        digits = pl.col("digits")
        clear_mark = pl.coalesce(pl.when(_only(mark)).then(pl.lit(mark)) for mark in _OTHER)
        # A workbook's own numbers say nothing of how the text among them was typed.
        is_evidence = pl.col("is_text") | (not self._is_typed)
        return readings(text).select(
            is_number=pl.coalesce(_POINT, _COMMA).is_not_null(),
            clear_mark=pl.when(is_evidence).then(clear_mark),
            doubtful_mark=pl.when(is_evidence).then(_DOUBTFUL_MARK),
            has_three_places=digits.str.contains(r"^[^.,]*[.,]\d{3}$"),
            is_hundreds=digits.str.contains(r"^[1-9]\d\d$"),
            is_grouped=digits.str.contains(r"[.,]\d{3}[.,]"),
        )

    def _decide(self, name: str, column: Survey) -> pl.Expr:
        """The expression that picks each cell's reading."""
        shown = _marks_shown([column])
        if len(shown) > 1:
            mark = self._mark_of_mixed(name, column)
        else:
            mark = shown[0] if shown else self._mark_from_outside(name, column)
            if self._setting not in (None, mark):
                self._note(f"{name} has decimal {mark}s, so decimal_mark was not applied to it")
        could_be_grouped = _doubtful(_OTHER[mark])
        reads_groups = len(shown) < 2 and (
            self._setting == mark or not _suggests_slips(column, mark)
        )
        if column.count(could_be_grouped):
            self._note_groups(name, column.example(could_be_grouped), mark, are_read=reads_groups)
        choice = pl.when(~could_be_grouped | reads_groups).then(mark)
        if self._is_typed:
            is_open = _DOUBTFUL_MARK.is_not_null() & pl.col("is_text")
            return pl.when(is_open).then(choice).otherwise(_either_mark())
        # An earlier batch may have had its clear points read without a survey.
        return pl.coalesce(choice, pl.when(_only("point") & self._expects_points).then(_POINT))

    def _note_groups(self, name: str, example: str, mark: DecimalMark, *, are_read: bool) -> None:
        if are_read:
            self._note(f"the {_OTHER[mark]} in {name} is read as marking thousands ({example})")
        else:
            self._note(
                f"{name} {example} is not read, as its {_OTHER[mark]} may mark decimals or "
                f'thousands; write only decimal {mark}s and set decimal_mark = "{mark}" under '
                "[input] in kakap.toml"
            )

    def _mark_of_mixed(self, name: str, column: Survey) -> DecimalMark:
        if self._setting:
            return self._setting
        cells = {mark: column.count(_clear(mark)) for mark in _OTHER}
        on_tie: DecimalMark = "point" if self._expects_points else "comma"
        leader = on_tie if cells[on_tie] >= cells[_OTHER[on_tie]] else _OTHER[on_tie]
        for mark in (leader, "point") if self._expects_points else (leader,):
            if column.count(_doubtful(mark)) and _SLIP_RATIO * cells[_OTHER[mark]] > cells[mark]:
                raise UnreadableFileError(
                    f"{column.opening(name, _doubtful(mark))} can be read two ways, as the column "
                    f"has both {column.example(_clear('point'))} and "
                    f"{column.example(_clear('comma'))}; use one decimal mark, or {_SETTING}"
                )
        return leader

    def _mark_from_outside(self, name: str, column: Survey) -> DecimalMark:
        """For a column with no clear case of its own."""
        numeric = [
            other for other in self._surveys.values() if other.is_mostly(pl.col("is_number"))
        ]
        shown = _marks_shown(numeric)
        if len(shown) == 1:
            if not self._expects_points or column.count(_doubtful("comma")):
                self._note(f"{name} is taken to have decimal {shown[0]}s, as other columns have")
            return shown[0]
        if self._setting:
            return self._setting
        has_commas = column.count(_doubtful("comma")) > 0
        points, commas = (sum(other.count(_clear(mark)) for other in numeric) for mark in _OTHER)
        # Beside 850, 1.250 may well be the next size up.
        could_be_thousands = column.count(pl.col("is_hundreds")) > 0
        if self._expects_points and not has_commas and points >= commas and not could_be_thousands:
            return "point"
        mark: DecimalMark = "comma" if has_commas else "point"
        raise (AmbiguousCommaError if has_commas else UnreadableFileError)(
            f"{column.opening(name, _doubtful(mark))} can be read two ways, as its {mark} may mark "
            f"decimals or thousands; {_SETTING}"
        )


# Decides the decimal mark for a whole column, never cell by cell.


def _only(mark: DecimalMark) -> pl.Expr:
    return pl.col(mark).is_not_null() & pl.col(_OTHER[mark]).is_null()


def _clear(mark: DecimalMark) -> pl.Expr:
    return pl.col("clear_mark") == mark


def _doubtful(mark: DecimalMark) -> pl.Expr:
    return _DOUBTFUL_MARK.eq_missing(mark)


def _either_mark() -> pl.Expr:
    """Takes a lone point or comma for the decimal mark."""
    return pl.when(_doubtful("comma")).then(_COMMA).otherwise(pl.coalesce(_POINT, _COMMA))


def _marks_shown(columns: list[Survey]) -> list[DecimalMark]:
    return [mark for mark in _OTHER if any(column.count(_clear(mark)) for column in columns)]


def _suggests_slips(column: Survey, mark: DecimalMark) -> bool:
    """Beside 0.125 or 2.375, 1,234 may be the same thing typed with the wrong mark."""
    three_places = (_clear(mark) | _doubtful(mark)) & pl.col("has_three_places")
    return column.count(three_places) > 0 and not column.count(pl.col("is_grouped"))
