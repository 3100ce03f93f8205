"""Text to numbers and to signed degrees. A decimal mark is decided for a whole column at once."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from decimal import Decimal
from typing import Literal

import polars as pl

from ...data_contracts.errors import UnreadableFileError
from .spellings import Describe, Survey, by_spelling, simplified, unread

_Mark = Literal["point", "comma"]

_NUMBER_AND_UNIT = r"^(?<digits>[+-]?[\d.,' ]*[\d.,](?:e[+-]?\d+)?) ?(?:(?<unit>[a-z]+)\.?)?$"
_ONE_GROUP = r"^[+-]?[1-9]\d{0,2}[.,]\d{3}$"
_LARGEST_EXACT_INTEGER = 2**53

_OTHER: dict[_Mark, _Mark] = {"point": "comma", "comma": "point"}
_POINT, _COMMA, _DOUBTFUL_MARK = pl.col("point"), pl.col("comma"), pl.col("doubtful_mark")
_SETTING = 'set decimal_mark = "point" or "comma" under [input] in kakap.toml'
# A mark that is this many times rarer than the other is a slip, and not a second hand.
_SLIP_RATIO = 10

HEMISPHERES = {
    "degrees_north": dict.fromkeys(("north", "n", "u", "lu", "utara", "lintang utara"), 1)
    | dict.fromkeys(("south", "s", "ls", "selatan", "lintang selatan"), -1),
    "degrees_east": dict.fromkeys(("east", "e", "t", "bt", "timur", "bujur timur"), 1)
    | dict.fromkeys(("west", "w", "b", "bb", "barat", "bujur barat"), -1),
}
"""For each axis, the names of its hemispheres and their signs."""

_NAME = "|".join(name for names in HEMISPHERES.values() for name in names)
_PART = r"\d{1,2}(?:[.,]\d+)?"
_ANGLE = (
    rf"^(?:(?<before>{_NAME})[.:]? ?)?(?<sign>[+-])? ?(?<degrees>\d+(?:[.,]\d*)?|[.,]\d+)"
    rf"(?:(?: ?[do:] ?| )(?<minutes>{_PART})"
    rf"""(?:(?: ?[':] ?| )(?<seconds>{_PART}) ?(?:"|'')?| ?')?| ?[do])?"""
    rf" ?(?<after>{_NAME})?$"
)
# About 0.01 mm: enough to shed binary noise, so that 5d07.38' is the float that 5.123 is.
_DECIMAL_PLACES = 10


def finite_numbers(text: pl.Series) -> pl.Series:
    """Of text that has decimal points; nan, inf and words are null."""
    numbers = text.cast(pl.Float64, strict=False)
    return pl.select(pl.when(numbers.is_finite()).then(numbers)).to_series()


def whole_numbers(numbers: pl.Series) -> pl.Series:
    """Integers; null for a fraction, or where a float may have lost digits."""
    is_whole = (numbers == numbers.round()) & (numbers.abs() < _LARGEST_EXACT_INTEGER)
    return pl.select(pl.when(is_whole).then(numbers)).to_series().cast(pl.Int64)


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


class AmbiguousCommaError(UnreadableFileError):
    """Nothing settles a column's 1,234."""


@dataclass
class DecimalMarks:
    """Respells one table's numbers with decimal points."""

    survey: Callable[[Collection[int], Describe], dict[int, Survey]]
    positions: Collection[int]
    note: Callable[[str], None]
    setting: _Mark | None
    delimiter: str
    is_typed: bool

    def __post_init__(self) -> None:
        # Semicolons suggest a locale where 1.234 may be over a thousand, even with no comma here.
        self._expects_points = self.is_typed or (self.delimiter != ";" and self.setting != "comma")
        self._with_clear_points: set[int] = set()
        self._surveys: dict[int, Survey] = {}
        self._choices: dict[int, pl.Expr] = {}

    def trusts_points(self, position: int, text: pl.Series) -> bool:
        """Whether no survey could change the value of those cells that are plain floats."""
        return (
            self.is_typed
            or position in self._with_clear_points
            or not text.str.contains(".", literal=True).any()
        )

    def respell(self, name: str, position: int, text: pl.Series, *, is_small: bool) -> pl.DataFrame:
        """Each cell's plain `number` and its `unit`. A small number never has thousands."""

        def describe(distinct: pl.Series) -> pl.DataFrame:
            cells = _readings(distinct)
            choice = _either_mark() if is_small else self._choice(name, position, cells)
            return cells.select("unit", number=choice)

        return by_spelling(text, describe)

    def _choice(self, name: str, position: int, cells: pl.DataFrame) -> pl.Expr:
        if position not in self._choices:
            if not self._needs_survey(position, cells):
                return _either_mark() if self.is_typed else _POINT
            if position not in self._surveys:
                self._surveys = self.survey({*self.positions, position}, self._traits)
            self._choices[position] = self._decide(name, self._surveys[position])
        return self._choices[position]

    def _needs_survey(self, position: int, cells: pl.DataFrame) -> bool:
        def has(condition: pl.Expr) -> bool:
            return not cells.filter(condition).is_empty()

        if self.is_typed:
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
        is_evidence = pl.col("is_text") | (not self.is_typed)
        return _readings(text).select(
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
            if self.setting not in (None, mark):
                self.note(f"{name} has decimal {mark}s, so decimal_mark was not applied to it")
        could_be_grouped = _doubtful(_OTHER[mark])
        reads_groups = len(shown) < 2 and (
            self.setting == mark or not _suggests_slips(column, mark)
        )
        if column.count(could_be_grouped):
            other, example = _OTHER[mark], column.example(could_be_grouped)
            self.note(
                f"the {other} in {name} is read as marking thousands ({example})"
                if reads_groups
                else f"{name} {example} is not read, as its {other} may mark decimals or "
                f'thousands; write only decimal {mark}s and set decimal_mark = "{mark}" under '
                "[input] in kakap.toml"
            )
        choice = pl.when(~could_be_grouped | reads_groups).then(mark)
        if self.is_typed:
            is_open = _DOUBTFUL_MARK.is_not_null() & pl.col("is_text")
            return pl.when(is_open).then(choice).otherwise(_either_mark())
        # An earlier batch may have had its clear points read without a survey.
        return pl.coalesce(choice, pl.when(_only("point") & self._expects_points).then(_POINT))

    def _mark_of_mixed(self, name: str, column: Survey) -> _Mark:
        if self.setting:
            return self.setting
        cells = {mark: column.count(_clear(mark)) for mark in _OTHER}
        on_tie: _Mark = "point" if self._expects_points else "comma"
        leader = on_tie if cells[on_tie] >= cells[_OTHER[on_tie]] else _OTHER[on_tie]
        for mark in (leader, "point") if self._expects_points else (leader,):
            if column.count(_doubtful(mark)) and _SLIP_RATIO * cells[_OTHER[mark]] > cells[mark]:
                raise UnreadableFileError(
                    f"{column.opening(name, _doubtful(mark))} can be read two ways, as the column "
                    f"has both {column.example(_clear('point'))} and "
                    f"{column.example(_clear('comma'))}; use one decimal mark, or {_SETTING}"
                )
        return leader

    def _mark_from_outside(self, name: str, column: Survey) -> _Mark:
        """For a column with no clear case of its own."""
        numeric = [
            other for other in self._surveys.values() if other.is_mostly(pl.col("is_number"))
        ]
        shown = _marks_shown(numeric)
        if len(shown) == 1:
            if not self._expects_points or column.count(_doubtful("comma")):
                self.note(f"{name} is taken to have decimal {shown[0]}s, as other columns have")
            return shown[0]
        if self.setting:
            return self.setting
        has_commas = column.count(_doubtful("comma")) > 0
        points, commas = (sum(other.count(_clear(mark)) for other in numeric) for mark in _OTHER)
        # Beside 850, 1.250 may well be the next size up.
        could_be_thousands = column.count(pl.col("is_hundreds")) > 0
        if self._expects_points and not has_commas and points >= commas and not could_be_thousands:
            return "point"
        mark: _Mark = "comma" if has_commas else "point"
        raise (AmbiguousCommaError if has_commas else UnreadableFileError)(
            f"{column.opening(name, _doubtful(mark))} can be read two ways, as its {mark} may mark "
            f"decimals or thousands; {_SETTING}"
        )


@dataclass
class DegreesColumn:
    """Reads latitudes or longitudes. Being under 1,000, they leave no decimal mark in doubt."""

    name: str
    hemispheres: dict[str, int]
    stated_sign: int | None
    survey: Callable[[Describe], Survey]
    note: Callable[[str], None]
    _has_lost_signs: bool | None = None

    def parse(self, text: pl.Series) -> pl.Series:
        plain = finite_numbers(text)
        if self.stated_sign == -1:
            plain = plain.zip_with(text.str.starts_with("+"), -plain.abs())
        if plain.null_count() == text.null_count() and not self._has_lost_signs:
            return plain
        angles = by_spelling(unread(text, plain), self._angles)
        if self._has_lost_signs is None and angles["is_named_negative"].any():
            self._has_lost_signs = self.stated_sign is None and self._decide_lost_signs()
        if self._has_lost_signs:
            angles = by_spelling(text, self._angles)
            return angles.select(pl.when(~pl.col("is_bare")).then("degrees")).to_series()
        return plain.fill_null(angles["degrees"])

    def _angles(self, text: pl.Series) -> pl.DataFrame:
        parts = simplified(text).str.extract_groups(_ANGLE).struct.unnest()
        name = pl.coalesce("before", "after")
        named = name.replace_strict(self.hemispheres, default=None, return_dtype=pl.Int64)
        written = pl.col("sign").replace_strict({"+": 1, "-": -1}, return_dtype=pl.Int64)
        is_sound = (
            (name.is_null() | named.is_not_null())
            & (pl.col("before").is_null() | pl.col("after").is_null())
            & (named == written).fill_null(True)
        )
        sign = pl.coalesce(named, written, self.stated_sign, 1)
        return parts.with_columns(size=_size()).select(
            degrees=pl.when(is_sound).then(pl.col("size") * sign),
            is_bare=name.is_null() & written.is_null() & (pl.col("size") > 0),
            is_named_negative=named.eq_missing(-1),
        )

    def _decide_lost_signs(self) -> bool:
        column = self.survey(lambda text: self._angles(text).drop("degrees"))
        is_bare, is_named = pl.col("is_bare"), pl.col("is_named_negative")
        if not column.count(is_bare):
            return False
        bare, named = column.example(is_bare), column.example(is_named)
        if 2 * column.count(is_named) < column.count() - 1:
            self.note(f"{self.name} {bare} has no hemisphere and is positive, unlike {named}")
            return False
        # Cells above the first hemisphere may have been read already, in a batch of their own.
        if column.first_line(is_bare) < column.first_line(is_named):
            raise UnreadableFileError(
                f"{column.opening(self.name, is_bare)} has no hemisphere, though most of the "
                f"column is like {named}; give it its hemisphere or a sign"
            )
        self.note(f"{self.name} is not read where it has lost its hemisphere, as in {bare}")
        return True


def _readings(text: pl.Series) -> pl.DataFrame:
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


def _respelt(digits: pl.Expr, *, decimal: str, thousands: str) -> pl.Expr:
    groups = "|".join(rf"(?:[{separator}]\d{{3}})+" for separator in (thousands, " ", "'"))
    grouped = rf"[1-9]\d{{0,2}}(?:{groups})(?:[{decimal}]\d+)?"
    ungrouped = rf"(?:\d+[{decimal}]?\d*|[{decimal}]\d+)(?:e[+-]?\d+)?"
    plain = digits.str.replace_many({thousands: "", " ": "", "'": "", decimal: "."})
    return pl.when(digits.str.contains(rf"^[+-]?(?:{grouped}|{ungrouped})$")).then(plain)


def _only(mark: _Mark) -> pl.Expr:
    return pl.col(mark).is_not_null() & pl.col(_OTHER[mark]).is_null()


def _clear(mark: _Mark) -> pl.Expr:
    return pl.col("clear_mark") == mark


def _doubtful(mark: _Mark) -> pl.Expr:
    return _DOUBTFUL_MARK.eq_missing(mark)


def _either_mark() -> pl.Expr:
    """Takes a lone point or comma for the decimal mark."""
    return pl.when(_doubtful("comma")).then(_COMMA).otherwise(pl.coalesce(_POINT, _COMMA))


def _marks_shown(columns: list[Survey]) -> list[_Mark]:
    return [mark for mark in _OTHER if any(column.count(_clear(mark)) for column in columns)]


def _suggests_slips(column: Survey, mark: _Mark) -> bool:
    """Beside 0.125 or 2.375, 1,234 may be the same thing typed with the wrong mark."""
    three_places = (_clear(mark) | _doubtful(mark)) & pl.col("has_three_places")
    return column.count(three_places) > 0 and not column.count(pl.col("is_grouped"))


def _size() -> pl.Expr:
    degrees, minutes, seconds = (
        pl.col(part).str.replace(",", ".").cast(pl.Float64, strict=False)
        for part in ("degrees", "minutes", "seconds")
    )
    last_whole_part = pl.when(seconds.is_null()).then(0).otherwise(minutes)
    is_sound = (degrees % 1 == 0) & (last_whole_part % 1 == 0) & (minutes < 60)
    total = degrees + minutes / 60 + seconds.fill_null(0) / 3600
    return (
        pl.when(minutes.is_null())
        .then(degrees)
        .when(is_sound & (seconds.fill_null(0) < 60))
        .then(total.round(_DECIMAL_PLACES))
    )
