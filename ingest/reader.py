"""The one reader: a table of text cells to checked rows, shaped as its raw table."""

from collections.abc import Iterator
from dataclasses import replace
from functools import reduce

import polars as pl

from ..data_contracts.errors import UnreadableFileError
from ..data_contracts.inputs.columns import NO_FIX_DEGREES
from ..data_contracts.schema import Column
from ..sql.tables import FRAME_TYPES, SQL_TYPES
from .headers import header_key, length_kind
from .recognition import Reading
from .row_rules import (
    SPARE_DOUBT,
    Rule,
    blanked_message,
    contract_rules,
    first_faults,
    text_name,
    with_dates_of_months,
    without_bad_spares,
)
from .values.cells import CellParser, Spelling, cell_at, cell_text, column_texts

# Raise this when a file would be read differently, so that inboxes are read again.
READER_VERSION = 3

_HAS_SHIFTED = pl.col("fault_rule").is_not_null() & pl.any_horizontal(
    "bad_quotes", "too_long", "too_short"
)
_WORKING_COLUMNS = ("cells", "cell_count", "bad_quotes", "too_long", "too_short")
_PLAIN_ID = r"^([\w-]*\d[\w-]*)$"


class TableReader:
    """Reads one table. Raises UnreadableFileError, here or from `batches`, if it cannot."""

    def __init__(self, reading: Reading) -> None:
        self._reading = reading
        self._header = header = reading.header
        self.table = header.table
        self._projection = _Projection(reading.layout.crs) if reading.layout.crs else None
        columns = [
            self._projection.as_written(column) if self._projection else column
            for column in self.table.columns
            if column.name in header.positions or column.name in header.values
        ]
        self._spares = [column for column in columns if column.name in header.spare_columns]
        self._columns = [replace(c, lenient=True) if c in self._spares else c for c in columns]
        self._rows = _TableRows(reading)
        self._positions = self._rows.positions
        numbers = [
            self._positions[c.name] for c in self._columns if c.kind in ("number", "integer")
        ]
        self._parser = CellParser(
            self._rows.batches, [*header.other_positions.values(), *numbers], self._spelling()
        )

    def batches(self) -> Iterator[pl.DataFrame]:
        """Every row of the table, with fault_rule and fault_message set on the faulty ones."""
        rules = [*self._layout_rules(), *contract_rules(self.table, self._columns)]
        for rows in self._rows.batches():
            checked = first_faults(self._with_spares_settled(self._typed(rows)), rules)
            if lenient := [column for column in self._columns if column.lenient]:
                message = blanked_message(lenient, pl.col(SPARE_DOUBT))
                checked = checked.with_columns(blanked_message=message)
            yield self._stored(checked.drop(SPARE_DOUBT))

    def notes(self) -> list[str]:
        """What a data manager should know about the table, once it has been read."""
        notes = [*self._reading.grid.notes, *self._header.all_notes(), *self._parser.notes]
        if others := ", ".join(self._header.other_positions):
            fate = "not used" if self.table.other_columns == "ignored" else "kept as covariates"
            notes.append(f"columns {fate}: {others}")
        return notes

    def _spelling(self) -> Spelling:
        layout, grid = self._reading.layout, self._reading.grid
        return Spelling(
            date_order=layout.date_order or "auto",
            decimal_mark=layout.decimal_mark or "auto",
            # I-Fish's times are UTC, whatever a layout says of other files.
            time_zone=self._header.units.get("time")
            or ("time" in self._positions and layout.time_zone)
            or "UTC",
            delimiter=grid.delimiter,
            is_typed=grid.is_typed,
        )

    def _layout_rules(self) -> Iterator[Rule]:
        yield Rule("bad_quotes", pl.col("bad_quotes"), pl.lit("a quotation mark has no partner"))
        is_misfit = pl.col("too_long") | (pl.col("too_short") & ~self._may_be_short())
        message = f"the row has {{}} fields but the header has {self._header.named_width}"
        yield Rule("wrong_field_count", is_misfit, pl.format(message, "cell_count"))

    def _typed(self, rows: pl.DataFrame) -> pl.DataFrame:
        values: dict[str, pl.Series | pl.Expr] = {
            column.name: pl.lit(column.if_absent, FRAME_TYPES[SQL_TYPES[column.kind]])
            for column in self.table.columns
        }
        placed = [(self._positions[column.name], column) for column in self._columns]
        for (position, column), written in zip(placed, column_texts(rows, placed), strict=True):
            text = self._parser.plain_words(column, position, written)
            unit = self._header.units.get(column.name) if column.unit else None
            cells = _as_length_type(text) if column.name == "length_type" else text
            try:
                parsed = self._parser.parse(column, position, cells, unit=unit)
            except UnreadableFileError:
                if column.name not in self._header.spare_columns:
                    raise
                parsed = {}
            values |= {text_name(column): text, **parsed}
        if self.table.other_columns == "covariates" and self._header.other_positions:
            values["covariates_json"] = self._covariates_json(rows)
        rows = rows.with_columns(**values)
        return self._projection.in_degrees(rows) if self._projection else rows

    def _with_spares_settled(self, rows: pl.DataFrame) -> pl.DataFrame:
        rows = rows.with_columns(pl.lit(None, pl.String).alias(SPARE_DOUBT))
        if (month_at := self._positions.get("month")) is not None:
            rows = with_dates_of_months(rows, self._parser, month_at, self._header.day_position)
        return without_bad_spares(rows, self.table, self._spares)

    def _covariates_json(self, rows: pl.DataFrame) -> pl.Series:
        """A list of names and values, so that a header is only ever data."""
        pairs = [
            pl.struct(name=pl.lit(name), value=self._parser.covariate(i, cell_text(rows, i)))
            for name, i in self._header.other_positions.items()
        ]
        return rows.select(pl.struct(pairs=pl.concat_list(pairs)).struct.json_encode()).to_series()

    def _may_be_short(self) -> pl.Expr:
        """Not if it is the first half of a row with a line break in it, and so lacks real cells."""
        width = pl.col("cell_count")
        is_half = (width + width.shift(-1) == self._header.width + 1).fill_null(False)
        return (~is_half & self.table.short_rows_allowed) | self._reading.is_ragged

    def _stored(self, rows: pl.DataFrame) -> pl.DataFrame:
        is_faulty = pl.col("fault_rule").is_not_null()
        row_text = pl.col("row_text")
        ids = [column.name for column in self._columns if column.kind == "id"]
        working = [*_WORKING_COLUMNS, *map(text_name, self._columns)]
        kept = (*ids, *working, "line", "row_text", "fault_rule", "fault_column", "fault_message")
        # The cells of a shifted row are not what their columns say; an id may still find its trip.
        values: list[pl.Expr] = [pl.when(~_HAS_SHIFTED).then(pl.exclude(kept))]
        if self._header.withheld_positions:
            row_text = self._without_withheld_cells()
            # A tidy row's first cell cannot have shifted; an I-Fish one may be the rest of a note.
            is_tidy = self.table.other_columns != "withheld"
            movable = [i for i in ids if self._positions[i] > 0 or not is_tidy]
            values += [
                *(pl.when(_HAS_SHIFTED).then(_if_plain(pl.col(i))).otherwise(i) for i in movable),
                pl.when(_HAS_SHIFTED & pl.col("fault_column").is_not_null())
                .then(pl.format("the row is short, and its {} is unusable", "fault_column"))
                .otherwise("fault_message")
                .alias("fault_message"),
            ]
        return rows.with_columns(
            *values, row_text=pl.when(is_faulty | self.table.keeps_all_row_text).then(row_text)
        ).drop(working)

    def _without_withheld_cells(self) -> pl.Expr:
        withheld = self._header.withheld_positions
        cells = [pl.lit("") if i in withheld else cell_at(i) for i in range(self._header.width)]
        # In a row whose cells have shifted, any of them could be the personal one.
        leading_id = pl.col("cells").list.first().str.extract(_PLAIN_ID)
        return (
            pl.when(_HAS_SHIFTED)
            .then(leading_id.fill_null("") + " (the rest is withheld: it may be personal)")
            .otherwise(
                pl.concat_str(cells, separator=self._reading.grid.delimiter, ignore_nulls=True)
            )
        )


def _if_plain(ids: pl.Expr) -> pl.Expr:
    return pl.when(ids.str.contains(_PLAIN_ID)).then(ids)


def _as_length_type(text: pl.Series) -> pl.Series:
    """Words such as "fork length" become FL."""
    kinds = {word: length_kind(header_key(word)) or word for word in text.unique().drop_nulls()}
    return text.replace(kinds) if kinds else text


class _TableRows:
    """A table's own rows out of its grid. `positions` says which cell holds each column."""

    def __init__(self, reading: Reading) -> None:
        self._reading = reading
        self._header = header = reading.header
        # A joined or filled column is read from a cell of its own, added after the row's.
        self._made = [
            column.name
            for column in header.table.columns
            if column.name in {*header.values, *header.suffix_positions}
            or len(header.positions.get(column.name, ())) > 1
        ]
        self.positions = {name: cells[0] for name, cells in header.positions.items()} | {
            name: header.width + i for i, name in enumerate(self._made)
        }

    def batches(self) -> Iterator[pl.DataFrame]:
        """Frames of line, row_text, cells, cell_count, bad_quotes, too_long and too_short."""
        reading, header = self._reading, self._header
        count = pl.col("cells").list.len()
        for rows in reading.grid.rows(reading.header_line, header.width):
            if reading.end_line:
                rows = rows.filter(pl.col("line") < reading.end_line)
            if reading.skips_blanks_of is not None:
                rows = rows.filter(cell_text(rows, reading.skips_blanks_of).is_not_null())
            rows = self._without_repeated_header(rows).with_columns(
                cell_count=count,
                too_long=(count > header.width + reading.spare_cells) | self._overflows(),
                too_short=count < header.named_width,
            )
            yield self._with_made_cells(rows) if self._made else rows

    def _without_repeated_header(self, rows: pl.DataFrame) -> pl.DataFrame:
        """Files that were pasted together have it again, among their rows."""
        header = [key for key in map(header_key, self._reading.header_cells) if key]
        names = [cell.strip().lower() for cell in self._reading.header_cells if cell.strip()]
        if not header:
            return rows
        first = pl.col("cells").list.first().str.strip_chars(' "\ufeff').str.to_lowercase()
        repeats = []
        for line, cells in rows.filter(first.is_in(names)).select("line", "cells").rows():
            keys = [key for key in map(header_key, cells) if key]
            if keys == header:
                repeats.append(line)
            elif 2 * len(set(keys) & set(header)) > max(2, len(keys)):
                raise UnreadableFileError(
                    f"line {line} is a header with other columns; split the file there"
                )
        return rows.filter(~pl.col("line").is_in(repeats)) if repeats else rows

    def _overflows(self) -> pl.Expr:
        """Cells beyond the last named column may be there only if they are empty."""
        spare = range(self._header.named_width, self._header.width + self._reading.spare_cells)
        filled = (cell_at(i).str.contains(r"\S") for i in spare)
        return pl.any_horizontal(False, *filled).fill_null(False)

    def _with_made_cells(self, rows: pl.DataFrame) -> pl.DataFrame:
        made = []
        for name in self._made:
            texts = [pl.lit(cell_text(rows, i)) for i in self._header.positions.get(name, ())]
            joined = [reduce(_joined, texts)] if texts else []
            if (position := self._header.suffix_positions.get(name)) is not None:
                joined.insert(0, joined[0] + " " + pl.lit(cell_text(rows, position)))
            made.append(pl.coalesce(*joined, pl.lit(self._header.values.get(name), pl.String)))
        own = [cell_at(i) for i in range(self._header.width)]
        return rows.with_columns(cells=pl.concat_list(*own, *made))


def _joined(first: pl.Expr, rest: pl.Expr) -> pl.Expr:
    """Blank if the rest is; and a name that has its genus already gets no second one."""
    first = first.str.replace(r"[ T]00:00:00$", "")
    is_whole = first.is_null() | rest.str.starts_with(first + " ")
    return pl.when(is_whole).then(rest).otherwise(first + " " + rest)


class _Projection:
    """Reads longitude as x and latitude as y."""

    def __init__(self, crs_name: str) -> None:
        # Imported late: few files need it.
        import pyproj

        try:
            crs = pyproj.CRS.from_user_input(crs_name)
            self._transformer = pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
        except pyproj.exceptions.ProjError as error:
            raise UnreadableFileError(
                f"the crs '{crs_name}' of its layout is unknown; give a code such as EPSG:32750"
            ) from error
        self._is_projected = not crs.is_geographic

    def as_written(self, column: Column) -> Column:
        """A projected coordinate is a plain number."""
        is_coordinate = column.name in ("latitude", "longitude")
        return replace(column, unit=None) if is_coordinate and self._is_projected else column

    def in_degrees(self, rows: pl.DataFrame) -> pl.DataFrame:
        """A position that cannot be converted becomes empty."""
        if "longitude" not in rows.columns:
            return rows
        x, y = rows["longitude"], rows["latitude"]
        moved = self._transformer.transform(x.to_numpy(), y.to_numpy())
        longitude, latitude = map(pl.Series, moved)
        # Codes for no position, and degrees among metres, would become a place on the equator.
        is_degrees = (x.abs() <= 180) & (y.abs() <= 90) & (self._is_projected | (x == 0))
        has_no_fix = (x == NO_FIX_DEGREES) | (y == NO_FIX_DEGREES)
        stays = is_degrees | has_no_fix | x.is_null() | y.is_null()
        return rows.with_columns(
            pl.when(stays).then(written).when(degrees.is_finite()).then(degrees).alias(written.name)
            for written, degrees in ((x, longitude), (y, latitude))
        )
