from datetime import UTC, date, datetime, time
from decimal import Decimal

import pyarrow as pa
import pytest

from kakap.ingest.formats import parquet

MOMENT = datetime(2021, 3, 14, 10, 5)


@pytest.mark.parametrize(
    ("value", "kind", "text"),
    [
        (504404580790866828, pa.int64(), "504404580790866828"),
        (504404580790866828.0, pa.float64(), "5.04404580790867E+17"),
        (0.1 + 0.2, pa.float64(), "0.3"),
        (float("nan"), pa.float64(), ""),
        (45.3, pa.float32(), "45.3"),
        (45.5, pa.float16(), "45.5"),
        (123456789, pa.float32(), "1.23456790000000E+08"),
        (Decimal("100.00"), pa.decimal128(10, 2), "100"),
        (Decimal("0.0000001"), pa.decimal256(50, 10), "0.0000001"),
        (False, pa.bool_(), "false"),
        ("007", pa.dictionary(pa.int8(), pa.string()), "007"),
        (date(2021, 3, 14), pa.date32(), "2021-03-14"),
        (time(10, 5), pa.time64("us"), "10:05:00"),
        (MOMENT, pa.timestamp("ns"), "2021-03-14 10:05:00"),
        (MOMENT.replace(microsecond=250_000), pa.timestamp("us"), "2021-03-14 10:05:00.25"),
        (
            MOMENT.replace(tzinfo=UTC),
            pa.timestamp("ms", "Asia/Makassar"),
            "2021-03-14 18:05:00+0800",
        ),
        (90, pa.duration("s"), "90 s"),
        (bytes(16), pa.uuid(), "00000000-0000-0000-0000-000000000000"),
        (None, pa.null(), ""),
        (None, pa.string(), ""),
        (b"\xff", pa.binary(), ""),
        ([{"a": "x"}], pa.list_(pa.struct([("a", pa.string())])), ""),
    ],
    ids=str,
)
def test_each_type_is_spelt_exactly(writers, table_of, value, kind, text):
    values = pa.array([float(value) if kind == pa.float32() else value, None], kind)
    table = table_of(writers.parquet(pa.table({"v": values, "id": ["a", "b"]})))
    assert table.top == [(1, ["v", "id"]), (2, [text, "a"]), (3, ["", "b"])]


def test_lines_run_on_over_batches_and_empty_rows(writers, table_of, monkeypatch):
    monkeypatch.setattr(parquet, "_BATCH_CELLS", 2)
    content = writers.parquet([["a"], ["x"], [None], ["y"], ["z"], ["x"]], row_group_size=3)
    table = table_of(content)
    assert (table.lines, table.texts) == ([1, 2, 4, 5, 6], ["a", "x", "y", "z", "x"])


def test_blanked_columns_are_noted_and_row_numbers_dropped(writers, table_of):
    table = table_of(writers.parquet([["a", "photo", "__index_level_0__"], [1, b"\xff", 9]]))
    assert table.cells == [["a", "photo"], ["1", ""]]
    assert table.notes == ("nested or binary columns were read as blank: photo",)


def test_size_is_limited_however_well_it_packs(writers, refusal_of):
    content = writers.parquet(pa.table({"a": pa.repeat(1, 200_000)}))
    assert "max_unpacked_mb" in refusal_of(content, max_unpacked_mb=0.1)
