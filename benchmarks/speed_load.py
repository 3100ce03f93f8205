"""Loading, checking and matching an inbox, against DuckDB reading the same files unchecked."""

import sys
import time
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

from speed_ratio import Ratio, print_ratios

from kakap.data_contracts.inputs.ifish import DATABASE_TABLES
from kakap.ingest.clean import build_clean_layer
from kakap.ingest.inbox import inbox_files
from kakap.ingest.load import load_files
from kakap.ingest.project_files import read_settings
from kakap.sql.tables import SQL_TYPES
from kakap.sql.warehouse import connect_for_writing, create_format

_TARGET = 4
# The sides take turns and the quickest of each counts, as a shared machine's speed drifts.
_ROUNDS = 3
_READ_CSV = (
    "read_csv($path, columns = $columns, header = true, auto_detect = false,"
    r" delim = '$', quote = '', escape = '', nullstr = ['\N', ''])"
)


def measure(project_dir: Path) -> list[Ratio]:
    """Of an inbox that `write_national_fleet` wrote. Each side fills a new file, on all cores."""
    # Neither side should be the one that waits for the disk.
    for path in inbox_files(project_dir / "inbox").values():
        with path.open("rb") as file:
            while file.read(1 << 24):
                pass
    rounds = [
        (_timed(_read_unchecked, project_dir), _timed(_load_and_check, project_dir))
        for _ in range(_ROUNDS)
    ]
    (plain_s, plain_cpu_s), (kakap_s, kakap_cpu_s) = map(min, zip(*rounds, strict=True))
    by_round = ", ".join(f"{own[0] / plain[0]:.2f}" for plain, own in rounds)
    return [
        Ratio(
            work="Load, check and match everything",
            kakap=f"{kakap_s:.1f} s",
            baseline=f"{plain_s:.1f} s",
            ratio=kakap_s / plain_s,
            target=_TARGET,
            at_least=False,
            note=f"CPU: {kakap_cpu_s:.0f} s against {plain_cpu_s:.0f} s. By round: {by_round}",
        )
    ]


def _timed(work: Callable[[Path, Path], None], project_dir: Path) -> tuple[float, float]:
    """Wall and CPU seconds."""
    with TemporaryDirectory(dir=project_dir) as scratch:
        start_s, start_cpu_s = time.perf_counter(), time.process_time()
        work(project_dir, Path(scratch) / "timed.duckdb")
        return time.perf_counter() - start_s, time.process_time() - start_cpu_s


def _load_and_check(project_dir: Path, database: Path) -> None:
    settings = read_settings(project_dir)
    with connect_for_writing(database) as connection:
        create_format(connection)
        load_files(connection, inbox_files(project_dir / "inbox"), settings, "benchmark")
    with connect_for_writing(database) as connection:
        build_clean_layer(connection, settings, project_dir)
        connection.checkpoint()


def _read_unchecked(project_dir: Path, database: Path) -> None:
    """The columns that Kakap keeps, in the types that it gives them."""
    with connect_for_writing(database) as connection:
        for number, path in enumerate(inbox_files(project_dir / "inbox").values()):
            table = next(t for t in DATABASE_TABLES if t.name == path.stem.removesuffix("_pub"))
            types = {column.name: SQL_TYPES[column.kind] for column in table.columns}
            with path.open() as file:
                header = file.readline().strip().split("$")
            kept = ", ".join(name for name in header if name in types)
            connection.execute(
                f"CREATE TABLE file_{number} AS SELECT {kept} FROM {_READ_CSV}",
                {"path": str(path), "columns": {one: types.get(one, "VARCHAR") for one in header}},
            )
        connection.checkpoint()


if __name__ == "__main__":
    print_ratios(measure(Path(sys.argv[1])))
