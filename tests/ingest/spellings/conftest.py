from dataclasses import dataclass

import polars as pl
import pytest

from kakap.data_contracts.schema import Column
from kakap.ingest.values.cells import CellParser, Spelling, column_texts


@dataclass
class Parsed:
    values: list
    offsets: list
    notes: list
    surveys: int


def _parse(cells, kind="number", *, beside=None, batch_rows=None, unit=None, of=None, **spelling):
    """Parses a column that starts on line 2. `of` has further fields of its Column."""
    table = pl.DataFrame(
        {
            "line": range(2, len(cells) + 2),
            "cells": list(map(list, zip(cells, beside or [""] * len(cells), strict=True))),
        }
    )
    batches = list(table.iter_slices(batch_rows or len(cells)))
    parsed = Parsed([], [], [], 0)

    def all_rows():
        parsed.surveys += 1
        return batches

    parser = CellParser(all_rows, [0, 1], Spelling(**spelling))
    column = Column("x", "text" if kind == "covariate" else kind, "", **(of or {}))
    for rows in batches:
        [text] = column_texts(rows, [(0, column)])
        if kind == "covariate":
            parsed.values += list(parser.covariate(0, text))
        else:
            found = parser.parse(column, 0, text, unit=unit)
            parsed.values += list(found["x"])
            parsed.offsets += list(found.get("x_offset_minutes", []))
    parsed.notes = parser.notes
    return parsed


@pytest.fixture(scope="session")
def parse():
    return _parse


@pytest.fixture(scope="session")
def values():
    """A column's values, which must be the same whether it comes whole or row by row."""

    def read(cells, *arguments, **options):
        whole = _parse(cells, *arguments, **options).values
        assert _parse(cells, *arguments, batch_rows=1, **options).values == whole
        return whole

    return read
