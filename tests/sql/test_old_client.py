import json
import os
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

from kakap.data_contracts.catalog import PUBLISHED_TABLES

CLIENT = Path(__file__).with_name("client.py")
OLD_DUCKDB = Path(os.environ.get("KAKAP_OLD_DUCKDB", Path(sys.prefix) / "duckdb-1"))


@pytest.mark.skipif(
    not (OLD_DUCKDB / "duckdb").is_dir(),
    reason="no DuckDB 1.x; `make test` installs one, or KAKAP_OLD_DUCKDB says where it is",
)
def test_duckdb_1_reads_every_row_comment_and_recipe_alike(sample_project, recipes):
    path = str(sample_project.folder / "warehouse" / "kakap.duckdb")
    run = subprocess.run(
        [sys.executable, CLIENT, path],
        input=json.dumps(recipes),
        env={**os.environ, "PYTHONPATH": str(OLD_DUCKDB)},
        capture_output=True,
        text=True,
    )
    assert run.returncode == 0, run.stderr
    version, old = json.loads(run.stdout)
    assert version.startswith("1.")
    assert old == runpy.run_path(str(CLIENT))["report"](path, recipes)
    assert old["attached"] == old["opened"]
    assert set(old["opened"]["tables"]) == {table.name for table in PUBLISHED_TABLES}
    assert old["opened"]["tables"]["trips"][0] == 92
    assert ["trips", "year", "Year of landing."] in old["opened"]["comments"]
