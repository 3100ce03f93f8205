"""Length frequencies with a column per date or month, as TropFishR and FiSAT hold them."""

import re
from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from ..data_contracts.errors import UnreadableFileError
from ..data_contracts.inputs.columns import SAMPLE_DATE
from ..data_contracts.inputs.tidy import LENGTH_FREQUENCIES
from ..data_contracts.settings.input import Layout
from .formats.grid import Grid, Row
from .headers import Header, header_key, plain_key
from .recognition import Reading, header_candidates, merged_layouts, recognise
from .values.cells import CellParser, Spelling
from .values.dates import MONTHS, mid_months, readings

# R puts an X before a name that starts with a digit.
_R_PREFIX = re.compile(r"^X(?=\d)")
_LIKE_A_DATE = re.compile(r"\d[-/.m]\d|^\d{8}$|^\d{5}$|[a-z]{3}\W*\d\d", re.IGNORECASE)
_TOTALS = ("total", "sum", "count")


def wide_readings(tops: dict[Grid, list[Row]], options: Layout, stem: str) -> list[Reading]:
    """A table for each sample, or none if the grid has no such header."""
    for grid, index, cells in header_candidates(tops):
        labels = [_R_PREFIX.sub("", cell.strip()) for cell in cells]
        samples = [
            i
            for i, one in enumerate(labels)
            if header_key(one) in MONTHS or _LIKE_A_DATE.search(one)
        ]
        rest = ["" if i in samples or _is_total(cell) else cell for i, cell in enumerate(cells)]
        if not samples or not (found := _classes(rest, samples[0], options, stem)):
            continue
        header, layout = found
        line = tops[grid][index][0]
        dates = _dates([labels[i] for i in samples], line, header, options, grid)
        if not dates:
            continue
        header = replace(header, named_width=max(i + 1 for i, one in enumerate(labels) if one))
        return [
            Reading(
                grid,
                replace(
                    header.noting("read as a column of counts per date"),
                    positions={**header.positions, "count": (i,)},
                    values={**header.values, **date},
                ),
                line,
                layout,
                tuple(cells),
                spare_cells=1,
                label=f"column {i + 1}",
                skips_blanks_of=i,
            )
            for i, date in zip(samples, dates, strict=True)
        ]
    return []


def _is_total(cell: str) -> bool:
    return plain_key(header_key(cell)) in _TOTALS


def _classes(
    cells: Sequence[str], count_at: int, options: Layout, stem: str
) -> tuple[Header, Layout] | None:
    """The other columns, none of which may be unknown: it could be a sample, or the species."""
    table = Layout(table=LENGTH_FREQUENCIES.name, columns={"count": count_at + 1})
    for names in ({}, {"stock": stem}):
        layout = merged_layouts(options, table, Layout.model_validate({"values": names}))
        if header := recognise(cells, layout, with_spares=True):
            return (
                None if header.other_positions or "date" in header.positions else (header, layout)
            )
    return None


def _dates(
    labels: Sequence[str], line: int, header: Header, options: Layout, grid: Grid
) -> list[dict[str, str]]:
    """Each sample's date or month. The labels are read as one column, which shows their order."""
    if all(header_key(label) in MONTHS for label in labels):
        if "year" not in {*header.positions, *header.values}:
            raise UnreadableFileError(
                "its months have no year; head them as 2021-03, or add a column for the year"
            )
        return [{"month": header_key(label)} for label in labels]
    text = pl.Series(labels)
    if not readings(mid_months(text), "date")["form"].count():
        return []
    rows = pl.DataFrame({"line": line, "cells": [[label] for label in labels]})
    spelling = Spelling(date_order=options.date_order or "auto", is_typed=grid.is_typed)
    days = CellParser(lambda: [rows], (), spelling).parse(SAMPLE_DATE, 0, text)["date"]
    if days.has_nulls():
        raise UnreadableFileError(
            f"line {line}: '{text.filter(days.is_null())[0]}' heads a sample, but is not a date "
            "such as 2021-03-31 or 2021-03"
        )
    return [{"date": day.isoformat()} for day in days]
