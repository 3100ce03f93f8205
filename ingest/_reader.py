"""The one reader: a file to checked rows, shaped as its raw table."""

from collections.abc import Iterator
from pathlib import Path

import polars as pl

from ..data_contracts._settings import InputSettings
from ..sql._tables import FRAME_TYPES, SQL_TYPES
from ._cells import CellParser, cell_text
from ._delimited import open_delimited
from ._rules import Rule, contract_rules, first_faults, is_unreadable, text_name
from ._text import MIXED_ENCODING

# Raise this when a file would be read differently, so that inboxes are read again.
READER_VERSION = 1

_HAS_SHIFTED = pl.col("fault_rule").is_not_null() & pl.any_horizontal(
    "bad_quotes", "too_long", "too_short"
)
_PLAIN_ID = r"^([\w-]*\d[\w-]*)$"


class TableReader:
    """Reads one file. Raises UnreadableFileError, here or from `batches`, if it cannot."""

    def __init__(self, path: Path, settings: InputSettings) -> None:
        self._file = open_delimited(path)
        self._header = self._file.header
        self._parser = CellParser(self._file, settings)
        self.table = self._header.table
        self._columns = [c for c in self.table.columns if c.name in self._header.positions]
        self._blanked_lines: dict[str, list[int]] = {c.name: [] for c in self._columns if c.lenient}

    def batches(self) -> Iterator[pl.DataFrame]:
        """Every row of the file, with fault_rule and fault_message set on the faulty ones."""
        rules = [*self._layout_rules(), *contract_rules(self.table, self._columns)]
        for rows in self._file.rows():
            checked = first_faults(self._typed(rows), rules)
            for column in self._columns:
                if column.lenient:
                    blanked = checked.filter(is_unreadable(column), pl.col("fault_rule").is_null())
                    self._blanked_lines[column.name] += blanked["line"].to_list()
            yield self._stored(checked)

    def notes(self) -> list[str]:
        """What a data manager should know about the file, once it has been read."""
        notes = [
            f"{name} is unreadable and left blank in {len(lines):,} rows, first on line {lines[0]}"
            for name, lines in self._blanked_lines.items()
            if lines
        ]
        if self._file.encoding == MIXED_ENCODING:
            notes.append("what is not UTF-8 in it was read as Windows-1252")
        if self._header.other_positions and self.table.other_columns == "ignored":
            notes.append(f"columns not used: {', '.join(self._header.other_positions)}")
        return notes

    def _layout_rules(self) -> Iterator[Rule]:
        yield Rule("bad_quotes", pl.col("bad_quotes"), pl.lit("a quotation mark has no partner"))
        yield Rule(
            "wrong_field_count",
            pl.col("too_long") | (pl.col("too_short") & ~self._may_be_short()),
            pl.format(
                "the row has {} fields but the header has {}",
                pl.col("cells").list.len(),
                pl.lit(self._header.named_width),
            ),
        )

    def _typed(self, rows: pl.DataFrame) -> pl.DataFrame:
        values: dict[str, pl.Series | pl.Expr] = {
            column.name: pl.lit(column.if_absent, FRAME_TYPES[SQL_TYPES[column.kind]])
            for column in self.table.columns
        }
        for column in self._columns:
            position = self._header.positions[column.name]
            text = cell_text(rows, position, zero_is_blank=column.zero_is_blank)
            values |= {text_name(column): text, **self._parser.parse(column, text)}
        if self.table.other_columns == "covariates" and self._header.other_positions:
            values["covariates_json"] = self._covariates_json(rows)
        return rows.with_columns(**values)

    def _covariates_json(self, rows: pl.DataFrame) -> pl.Series:
        """A list of names and values, so that a header is only ever data."""
        pairs = [
            pl.struct(name=pl.lit(name), value=self._parser.covariate(i, cell_text(rows, i)))
            for name, i in self._header.other_positions.items()
        ]
        return rows.select(pl.struct(pairs=pl.concat_list(pairs)).struct.json_encode()).to_series()

    def _may_be_short(self) -> pl.Expr:
        """Not if it is the first half of a row with a line break in it, and so lacks real cells."""
        width = pl.col("cells").list.len()
        is_half = (width + width.shift(-1) == self._header.width + 1).fill_null(False)
        return ~is_half & self.table.short_rows_allowed

    def _stored(self, rows: pl.DataFrame) -> pl.DataFrame:
        is_faulty = pl.col("fault_rule").is_not_null()
        row_text = pl.col("row_text")
        ids = [column.name for column in self._columns if column.kind == "id"]
        working = ["cells", "bad_quotes", "too_long", "too_short", *map(text_name, self._columns)]
        kept = (*ids, *working, "line", "row_text", "fault_rule", "fault_column", "fault_message")
        # The cells of a shifted row are not what their columns say; an id may still find its trip.
        values: list[pl.Expr] = [pl.when(~_HAS_SHIFTED).then(pl.exclude(kept))]
        if self._header.withheld_positions:
            row_text = self._without_withheld_cells()
            # A tidy row's first cell cannot have shifted; an I-Fish one may be the rest of a note.
            is_tidy = self.table.other_columns != "withheld"
            movable = [i for i in ids if self._header.positions[i] > 0 or not is_tidy]
            values += [
                *(
                    pl.when(~_HAS_SHIFTED | pl.col(i).str.contains(_PLAIN_ID)).then(i)
                    for i in movable
                ),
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
        cells = [
            pl.lit("") if i in withheld else pl.col("cells").list.get(i, null_on_oob=True)
            for i in range(self._header.width)
        ]
        # In a row whose cells have shifted, any of them could be the personal one.
        leading_id = pl.col("cells").list.first().str.extract(_PLAIN_ID)
        return (
            pl.when(_HAS_SHIFTED)
            .then(leading_id.fill_null("") + " (the rest is withheld: it may be personal)")
            .otherwise(pl.concat_str(cells, separator=self._file.delimiter, ignore_nulls=True))
        )
