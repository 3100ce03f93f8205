"""Text to signed decimal degrees."""

from collections.abc import Callable

import polars as pl

from ...data_contracts.errors import UnreadableFileError
from .numbers import finite_numbers
from .spellings import Describe, Survey, by_spelling, simplified, unread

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


class DegreesColumn:
    """Reads latitudes or longitudes. Being under 1,000, they leave no decimal mark in doubt."""

    def __init__(
        self,
        name: str,
        hemispheres: dict[str, int],
        stated_sign: int | None,
        survey: Callable[[Describe], Survey],
        note: Callable[[str], None],
    ) -> None:
        self._name = name
        self._hemispheres = hemispheres
        self._stated_sign = stated_sign
        self._survey = survey
        self._note = note
        self._has_lost_signs: bool | None = None

    def parse(self, text: pl.Series) -> pl.Series:
        plain = finite_numbers(text)
        if self._stated_sign == -1:
            plain = plain.zip_with(text.str.starts_with("+"), -plain.abs())
        if plain.null_count() == text.null_count() and not self._has_lost_signs:
            return plain
        angles = by_spelling(unread(text, plain), self._angles)
        if self._has_lost_signs is None and angles["is_named_negative"].any():
            self._has_lost_signs = self._stated_sign is None and self._decide_lost_signs()
        if self._has_lost_signs:
            angles = by_spelling(text, self._angles)
            return angles.select(pl.when(~pl.col("is_bare")).then("degrees")).to_series()
        return plain.fill_null(angles["degrees"])

    def _angles(self, text: pl.Series) -> pl.DataFrame:
        parts = simplified(text).str.extract_groups(_ANGLE).struct.unnest()
        name = pl.coalesce("before", "after")
        named = name.replace_strict(self._hemispheres, default=None, return_dtype=pl.Int64)
        written = pl.col("sign").replace_strict({"+": 1, "-": -1}, return_dtype=pl.Int64)
        is_sound = (
            (name.is_null() | named.is_not_null())
            & (pl.col("before").is_null() | pl.col("after").is_null())
            & (named == written).fill_null(True)
        )
        sign = pl.coalesce(named, written, self._stated_sign, 1)
        return parts.with_columns(size=_size()).select(
            degrees=pl.when(is_sound).then(pl.col("size") * sign),
            is_bare=name.is_null() & written.is_null() & (pl.col("size") > 0),
            is_named_negative=named.eq_missing(-1),
        )

    def _decide_lost_signs(self) -> bool:
        column = self._survey(lambda text: self._angles(text).drop("degrees"))
        is_bare, is_named = pl.col("is_bare"), pl.col("is_named_negative")
        if not column.count(is_bare):
            return False
        bare, named = column.example(is_bare), column.example(is_named)
        if 2 * column.count(is_named) < column.count() - 1:
            self._note(f"{self._name} {bare} has no hemisphere and is positive, unlike {named}")
            return False
        # Cells above the first hemisphere may have been read already, in a batch of their own.
        if column.first_line(is_bare) < column.first_line(is_named):
            raise UnreadableFileError(
                f"{column.opening(self._name, is_bare)} has no hemisphere, though most of the "
                f"column is like {named}; give it its hemisphere or a sign"
            )
        self._note(f"{self._name} is not read where it has lost its hemisphere, as in {bare}")
        return True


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
