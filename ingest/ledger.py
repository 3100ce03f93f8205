"""What has been delivered so far: the rows of raw.loads."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import asdict, dataclass, replace

import polars as pl
from duckdb import DuckDBPyConnection

from ..data_contracts.catalog import INPUT_TABLES_BY_NAME
from ..sql.tables import delete_load_rows


@dataclass(frozen=True, kw_only=True)
class Load:
    """One table of one version of a file, or what became of a file that gave none."""

    load_id: int = 0
    file: str
    reader_key: str
    run_id: str
    hash: str | None = None
    size_bytes: int | None = None
    modified_ns: int | None = None
    recency_ns: int | None = None
    member: str | None = None
    sheet: str | None = None
    part_number: int | None = None
    input_table: str | None = None
    outcome: str = "unreadable"
    message: str | None = None
    rows_read: int = 0


class Ledger:
    """The loads, changed in memory and stored by `save`."""

    def __init__(self, connection: DuckDBPyConnection) -> None:
        self._connection = connection
        self._by_file: dict[str, list[Load]] = {}
        self._files_by_hash: dict[str | None, set[str]] = {}
        self._last_id = 0
        self.add(Load(**row) for row in read_loads(connection).to_dicts())

    def all(self) -> list[Load]:
        return [load for loads in self._by_file.values() for load in loads]

    def of_file(self, file: str) -> list[Load]:
        return list(self._by_file.get(file, ()))

    def with_hash(self, file_hash: str | None, outcome: str) -> list[Load]:
        files = sorted(self._files_by_hash.get(file_hash, ()))
        loads = [load for file in files for load in self._by_file[file]]
        return [load for load in loads if (load.hash, load.outcome) == (file_hash, outcome)]

    def latest_version(self, file: str) -> list[Load]:
        loads = self.of_file(file)
        latest_ns = max((load.recency_ns or 0 for load in loads), default=0)
        return [load for load in loads if (load.recency_ns or 0) == latest_ns]

    def next_id(self) -> int:
        self._last_id += 1
        return self._last_id

    def add(self, loads: Iterable[Load]) -> None:
        for load in loads:
            self._by_file.setdefault(load.file, []).append(load)
            self._files_by_hash.setdefault(load.hash, set()).add(load.file)
            self._last_id = max(self._last_id, load.load_id)

    def remove(self, loads: Iterable[Load]) -> None:
        """Takes their rows away too."""
        for load in loads:
            self._by_file[load.file].remove(load)
            if load.outcome == "loaded" and load.input_table:
                table = INPUT_TABLES_BY_NAME[load.input_table]
                delete_load_rows(self._connection, table, load.load_id)

    def original(self, file: str, file_hash: str | None) -> list[Load]:
        """The version that a file merely repeats. Under a loaded name it is a correction."""
        if any(load.outcome == "loaded" for load in self.of_file(file)):
            return []
        same = self.with_hash(file_hash, "loaded")
        last = max(same, key=lambda load: load.load_id, default=None)
        return [
            one
            for one in same
            if last and (one.file, one.recency_ns) == (last.file, last.recency_ns)
        ]

    def follow_rename(self, file: str, modified_ns: int, hashes: Mapping[str, str | None]) -> None:
        """A file that has moved takes its history along, and leaves its old name free."""
        original = self.original(file, hashes[file])
        if not original or hashes.get(original[0].file) == original[0].hash:
            return
        old_name, until_ns = original[0].file, original[0].recency_ns or 0
        moved = [load for load in self.of_file(old_name) if (load.recency_ns or 0) <= until_ns]
        self.remove(load for load in self.of_file(file) if load.outcome != "forgotten")
        # It may rather be a copy that outlived its original, and the older of the two counts.
        is_one_version = len({load.recency_ns for load in moved}) == 1
        self.move(moved, file, min(until_ns, modified_ns) if is_one_version else None)

    def move(self, loads: Collection[Load], file: str, recency_ns: int | None) -> None:
        """Files them, with their rows, under another name and perhaps another time."""
        for load in loads:
            self._by_file[load.file].remove(load)
        self.add(replace(one, file=file, recency_ns=recency_ns or one.recency_ns) for one in loads)

    def drop_failures(self, hashes: Mapping[str, str | None]) -> None:
        """So that they are tried again; but not the parts of a file that is there, and was read."""
        for file in self._by_file:
            loads = self.of_file(file)
            read = {(one.hash, one.reader_key) for one in loads if one.outcome == "loaded"}
            self.remove(
                load
                for load in loads
                if load.outcome in ("unreadable", "ignored", "waiting")
                and not (load.hash == hashes.get(file) and (load.hash, load.reader_key) in read)
            )

    def save(self) -> None:
        self._connection.execute("DELETE FROM raw.loads")
        if loads := sorted(self.all(), key=lambda load: load.load_id):
            rows = pl.DataFrame([asdict(load) for load in loads], infer_schema_length=None)
            append_loads(self._connection, rows)


def read_loads(connection: DuckDBPyConnection) -> pl.DataFrame:
    rows: pl.DataFrame = connection.sql("FROM raw.loads ORDER BY load_id").pl()
    return rows


def append_loads(connection: DuckDBPyConnection, new_loads: pl.DataFrame) -> None:
    # DuckDB finds the variable.
    connection.execute("INSERT INTO raw.loads BY NAME FROM new_loads")
