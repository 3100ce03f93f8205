"""Settings of how files are read."""

from datetime import date
from difflib import get_close_matches
from typing import Annotated, Literal, Self
from zoneinfo import available_timezones

from pydantic import AfterValidator, Field, PositiveInt, model_validator

from ..builtin import INDONESIAN_ZONES
from ..catalog import INPUT_TABLES, INPUT_TABLES_BY_NAME
from ..inputs.tidy import TIDY_TABLES
from ..inputs.units import header_units
from .section import Section

NO_TABLE = "none"


def _known_encoding(name: str) -> str:
    try:
        "".encode(name)
    except LookupError:
        raise ValueError("must be the name of an encoding, such as cp1250") from None
    return name


def _known_zone(zone: str) -> str:
    if zone.upper() in INDONESIAN_ZONES:
        return INDONESIAN_ZONES[zone.upper()][0]
    if zone not in available_timezones():
        raise ValueError("must be WIB, WITA, WIT or an IANA name such as Asia/Jakarta")
    return zone


TimeZone = Annotated[str, AfterValidator(_known_zone)]
TimeZoneOrEmpty = Annotated[str, AfterValidator(lambda zone: zone and _known_zone(zone))]
Encoding = Annotated[str, AfterValidator(_known_encoding)]
DateOrder = Literal["auto", "day_first", "month_first"]
DecimalMark = Literal["auto", "point", "comma"]
Heading = str | PositiveInt


class Layout(Section):
    """How to read some files, where their header alone does not say. Every key is optional."""

    files: str = "*"
    """Which files: the end of a path, with * for anything. It may go on to /member and /sheet."""
    table: str = ""
    """The table that they hold. Empty: whichever fits. "none": they are not to be read."""
    columns: dict[str, Heading | tuple[Heading, ...]] = Field(default={})
    """The header, or the number from 1, of each column. A list of them is joined with spaces."""
    has_header: bool = True
    """False if the rows start at once; `columns` must then be numbers."""
    values: dict[str, str | int | float | bool | date] = Field(default={})
    """A value for a column, the same in every row."""
    units: dict[str, str] = Field(default={})
    """The unit of a length, catch or depth, such as mm, g or ft; "south" or "west" for degrees."""
    withhold: tuple[str, ...] = ()
    """Headers of columns that are neither used nor stored."""
    crs: str = ""
    """Coordinate system of longitude (x) and latitude (y), such as EPSG:32750. Empty: WGS 84."""
    time_zone: TimeZone | None = None
    """Zone of ping times that state none."""
    date_order: DateOrder | None = None
    """As under [input], for these files."""
    decimal_mark: DecimalMark | None = None
    """As under [input], for these files."""
    encoding: Encoding | None = None
    """Code page of text without a byte-order mark, such as cp1250."""

    @model_validator(mode="after")
    def _names_exist(self) -> Self:
        if self.table not in ("", NO_TABLE, *INPUT_TABLES_BY_NAME):
            raise ValueError(f"table must be one of {', '.join(t.name for t in TIDY_TABLES)}")
        table = INPUT_TABLES_BY_NAME.get(self.table)
        columns = {c.name: c for one in ([table] if table else INPUT_TABLES) for c in one.columns}
        for name in (*self.columns, *self.values, *self.units):
            if name not in columns:
                nearest = get_close_matches(name, columns, n=1, cutoff=0)[0]
                raise ValueError(f"there is no column {name}; did you mean {nearest}?")
        for name, unit in self.units.items():
            known = header_units(columns[name])
            if unit.lower() not in known:
                shortest = ", ".join(word for word in known if len(word) <= 5)
                raise ValueError(f"the unit of {name} can be: {shortest or 'no other'}")
        return self


class InputSettings(Section):
    """How files are read."""

    date_order: DateOrder = "auto"
    """How to read 03/04/2021 if its column does not show. With auto, that stops the file."""
    decimal_mark: DecimalMark = "auto"
    """How to read 1,234 and 1.234 if their column does not show."""
    length_unit: Literal["cm", "mm"] = "cm"
    """Unit of lengths whose header names none, such as length or linf. Not for I-Fish or LBB."""
    fishery_types: tuple[str, ...] = ("Snapper",)
    """The I-Fish fisheries to use. Empty: all."""
    spot_time_zone: TimeZoneOrEmpty = ""
    """Zone of whoever downloaded the SPOT reports, which do not state it. Empty: none is read."""
    settle_seconds: float = Field(default=2.0, ge=0, le=600)
    """A file must lie unchanged this long, or it is taken to be still being copied."""
    layouts: tuple[Layout, ...] = ()
    """Other layouts, each under [[input.layouts]]; see "Any other layout" in docs/input.md."""


class InputLimits(Section):
    """The largest input that is read. Ten times the 2023 paper's data is about 11,000 MB."""

    max_file_mb: float = Field(default=30_000, gt=0)
    """Size of a file."""
    max_unpacked_mb: float = Field(default=30_000, gt=0)
    """Size of all that an archive unpacks to."""
    max_in_memory_mb: float = Field(default=500, gt=0)
    """Unpacked size of a workbook or a JSON file, which are read whole."""
    max_packing_ratio: float = Field(default=200, gt=0)
    """How many times its own size an archive may unpack to, once past 100 MB."""
    max_line_characters: int = Field(default=1_000_000, gt=0)
    """Length of a line of text."""
    max_columns: int = Field(default=1000, gt=0)
    """Columns of a table."""
    max_parts: int = Field(default=20_000, gt=0)
    """Files in an archive, or sheets in a workbook."""


class NameSettings(Section):
    """Your own names, in any letter case."""

    species: dict[str, str] = Field(default={})
    """Each name with its species, as {"anggoli" = "Pristipomoides multidens"}."""
    gears: dict[str, str] = Field(default={})
    """Each name with its gear, as {"pancing tonda" = "troll"}."""
