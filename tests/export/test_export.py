"""`kakap export`, on a warehouse planted with secrets and awkward names."""

import csv
import errno
import json
import math
import shutil
import zipfile
from datetime import date, datetime

import frictionless
import geopandas
import openpyxl
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from kakap.data_contracts import KakapError
from kakap.data_contracts.catalog import PUBLISHED_TABLES, RESULT_TABLES
from kakap.data_contracts.reasons import Private, Reason
from kakap.export import workbook as _sheets
from kakap.export import write
from kakap.export.write import write_export
from kakap.runtime.progress import no_progress
from kakap.sql import connect
from kakap.sql.tables import append_rows, create_published_table, frame_of
from kakap.sql.warehouse import connect_for_writing, create_format

TABLES = {table.name: table for table in PUBLISHED_TABLES}
FILLERS = {"text": "x", "id": "x", "integer": 1, "number": 1.0, "boolean": True}
FILLERS |= {"date": date(2020, 1, 1), "utc_time": datetime(2020, 1, 1)}
SERIES = {"species": "Lutjanus sebae", "gear": "dropline"}
AWKWARD = [
    "=1+1",
    "@SUM(A1)",
    "{=A1}",
    "https://a.example",
    "712",
    "007",
    "<r>a</r>",
    "../..",
    "鯛",
]
AWKWARD += ['a,"b"\nc', "Con", "con"]
LONG_TEXT = "🐟" * 20_000
LONE_SPOT = {"latitude": -7.654321, "longitude": 123.456789}
LONE_YIELD = 9.87654
SECRETS = ["Zebulon", "Quixote", "Ahab", "Nemo", "Sukarno", "7.654321", "123.456789", "9.87654"]


def build(folder, lacking=(), **tables):
    """A project whose warehouse has these rows, with any required cell filled in."""
    (folder / "warehouse").mkdir(parents=True)
    with connect_for_writing(folder / "warehouse" / "kakap.duckdb") as connection:
        create_format(connection)
        for name in {"trips", "pings", "trip_covariates", *tables}:
            table = TABLES[name]
            filler = {one.name: FILLERS[one.kind] for one in table.columns if one.required}
            create_published_table(connection, table)
            rows = frame_of(table, [filler | row for row in tables.get(name, [])])
            append_rows(connection, table, rows)
        for table, column in lacking:
            connection.execute(f"ALTER TABLE {table} DROP COLUMN {column}")
    return folder


@pytest.fixture(scope="module")
def planted(tmp_path_factory):
    settings = {
        "input": {"layouts": [{"files": "*.gpx", "values": {"vessel_id": "KM Nemo"}}]},
        "depth": {"file": "C:\\Users\\Sukarno\\depths.tif"},
        "cpue": {"selection": "f1"},
        "compute": {"dask_scheduler": "tcp://office:8786"},
        "schedule": {"cron": "0 2 * * *"},
    }

    def where(term, *levels):
        return Reason("term_levels", term=term, levels=Private(levels))

    vessels = where("vessel_id", "12", "KM Zebulon")
    messages = [
        Reason("levels_without_positives", trips=12, where=vessels, model="binomial"),
        Reason("pings_without_trips", count=1, vessel=Private("'KM Nemo'")),
        # As an earlier version stored it, without a code.
        "The trip Quixote-1 is odd.",
        Reason("text", text=LONG_TEXT),
        Reason("text", text="bell\x07"),
    ]
    found = Reason("grounds_found", grounds=3)
    count = {"check_name": "fishing_grounds", "value": 3.0, "message": found}
    certain = Reason("year_only_certain", where=where("captain", "Ahab"))
    by_gear = {"grouped_by": "gear", "gear": "trap", "size_class": "all"}
    lone = {"observed_t_per_gt": LONE_YIELD, "observed_vessels": 1}
    return build(
        tmp_path_factory.mktemp("planted"),
        lacking=[("cpue_trend", "years")],
        runs=[{"run_id": "old"}, {"run_id": "new", "settings": json.dumps(settings)}],
        trips=[{"trip_id": "Quixote-1", "vessel_id": "KM Zebulon"}, {"vessel_id": "12"}],
        trip_covariates=[{"name": "captain", "value": "Ahab"}],
        cpue_trips=[{"trip_id": "Quixote-1"}],
        cpue_trend=[SERIES],
        cpue_index=[
            SERIES | {"year": 2019, "standardized": 2.5, "cv": 0.75},
            SERIES | {"year": 2020, "reason": certain},
            *({"species": name, "standardized": 1.0, "cv": 0.1} for name in AWKWARD),
        ],
        cpue_area_index=[SERIES | {"area": "712", "year": 2019, "standardized": 4.0, "cv": 0.1}],
        length_assessments=[{"year": None}],
        diagnostics=[SERIES | count, *({"message": message} for message in messages)],
        fishing_grounds=[
            SERIES | LONE_SPOT | {"rank": 1, "vessels": 2},
            SERIES | {"rank": 2, "vessels": 3, "relative_density": 0.5, "longitude": 110.0},
            SERIES
            | {
                "rank": 3,
                "vessels": 9,
                "relative_density": 0.2,
                "nearest_trip_km": 12.3,
                "depth_m": 178.901,
            },
        ],
        vessel_yield=[by_gear | lone],
        vessel_yield_means=[by_gear | {"observed_t_per_gt": LONE_YIELD}],
        areas=[
            {"area": "712", "wkt": "POLYGON ((170 0, 190 0, 190 1, 170 1, 170 0))"},
            {
                "area": "=2A",
                "wkt": "GEOMETRYCOLLECTION (POINT (5 5), MULTIPOLYGON (((0 0, 1 0, 1 1, 0 0))))",
            },
        ],
    )


@pytest.fixture(scope="module")
def public(planted, tmp_path_factory):
    folder = tmp_path_factory.mktemp("public")
    write_export(planted, folder, 3, no_progress)
    return folder


@pytest.fixture(scope="module")
def internal(planted, tmp_path_factory):
    folder = tmp_path_factory.mktemp("internal")
    write_export(planted, folder, None, no_progress)
    return folder


@pytest.fixture(scope="module")
def workbook(public):
    return openpyxl.load_workbook(public / "results.xlsx")


def secrets_in(folder, files):
    """By the ending of the file, after unpacking and decoding."""
    found = {}
    for name, content in files(folder).items():
        path = folder / name
        if path.suffix == ".xlsx":
            with zipfile.ZipFile(path) as archive:
                content += b"".join(map(archive.read, archive.namelist()))
        elif path.suffix == ".parquet":
            content += pl.read_parquet(path).write_csv().encode()
        elif path.suffix == ".gpkg":
            content += geopandas.read_file(path, layer="fishing_grounds").to_csv().encode()
        for secret in SECRETS:
            if secret.encode() in content + name.encode():
                found.setdefault(path.suffix, set()).add(secret)
    return found


def table(folder, name):
    return pl.read_parquet(folder / "parquet" / f"{name}.parquet")


def package(folder):
    return json.loads((folder / "datapackage.json").read_bytes())


def test_no_secret_is_in_any_byte_of_a_default_export(public, internal, files):
    assert secrets_in(public, files) == {}
    assert secrets_in(internal, files) == {
        **{ending: set(SECRETS) for ending in (".csv", ".parquet", ".xlsx")},
        ".gpkg": {"7.654321", "123.456789"},
    }


def test_a_message_keeps_all_but_its_names(public):
    dropped, pings, uncoded = table(public, "diagnostics")["message"][1:4]
    assert dropped.startswith("Dropped 12 trips in vessel_id [withheld], where no trip")
    assert "such as [withheld]; a layout" in pings
    assert uncoded.endswith("withheld until the next refresh")


def test_the_grounds_that_remain_do_not_hint_at_the_others(public):
    grounds = table(public, "fishing_grounds")
    assert grounds["depth_m"][-1] == 200
    assert grounds["rank", "vessels", "relative_density", "nearest_trip_km"].rows() == [
        (1, 3, 1.0, 10.0),
        (2, 9, 0.4, 20.0),
    ]
    assert table(public, "diagnostics")["value", "message", "message_values"].row(0) == (
        None,
        "Found [withheld] grounds.",
        "{}",
    )


def test_the_export_says_what_it_withheld(public, internal, workbook):
    withheld = package(public)["kakap"]["withheld"]
    assert [note.split(":")[0] for note in withheld] == [
        *("cpue_trips", "fishing_grounds", "vessel_yield", "vessel_yield_means"),
        *("cpue_index", "diagnostics", "diagnostics", "settings"),
    ]
    readme = " ".join((public / "README.txt").read_text().split())
    first_sheet = " ".join(str(row[0]) for row in workbook["Contents"].values)
    assert all(note in readme and note in first_sheet for note in withheld)
    assert "1 of 3 grounds" in readme
    assert table(public, "vessel_yield")["reason"].item().startswith("Withheld")
    assert package(internal)["kakap"]["withheld"] == []


def test_marks_and_provenance(public, internal):
    assert table(public, "provenance")["run_id", "min_vessels", "synthetic"].row(0) == (
        "new",
        3,
        True,
    )
    assert table(public, "settings").rows() == [
        ("depth", "file", '"depths.tif"'),
        ("cpue", "selection", '"f1"'),
    ]
    assert package(public)["title"] == "Kakap results (SYNTHETIC DATA)"
    assert package(internal)["title"] == "Kakap results (CONFIDENTIAL) (SYNTHETIC DATA)"
    for name in ("CONFIDENTIAL.txt", "README.txt", "places.gpkg", "parquet/cpue_trips.parquet"):
        assert b"CONFIDENTIAL" in (internal / name).read_bytes()


def test_the_data_package_is_valid_and_claims_only_keys_that_hold(public, files):
    report = frictionless.validate(str(public / "datapackage.json"))
    assert report.flatten(["type", "note"]) == []
    resources = {one["name"]: one for one in package(public)["resources"]}
    assert len(report.tasks) == len(resources)
    assert resources["cpue_index"]["schema"]["primaryKey"] == ["species", "gear", "year"]
    assert "primaryKey" not in resources["length_assessments"]["schema"]
    undescribed = set(files(public)) - {one["path"] for one in resources.values()}
    assert {name for name in undescribed if not name.startswith(".")} == {
        "README.txt",
        "datapackage.json",
        "indices/schema.json",
    }


def test_names_stay_text(public, workbook):
    assert table(public, "cpue_index")["species"].to_list()[2:] == AWKWARD
    cells = workbook["cpue_index"]["A"][3:]
    assert [(one.value, one.data_type, one.hyperlink) for one in cells] == [
        (name, "s", None) for name in AWKWARD
    ]
    with (public / "csv" / "cpue_index.csv").open(encoding="utf-8", newline="") as file:
        written = [row["species"] for row in csv.DictReader(file)][2:]
    assert written == ["'=1+1", "'@SUM(A1)", *AWKWARD[2:]]
    assert "apostrophe" in package(public)["description"]


def test_text_that_a_cell_cannot_hold(public, workbook):
    *_, long, control = (cell.value for cell in workbook["diagnostics"]["I"])
    assert long.endswith("🐟" + _sheets.CUT_MARK)
    assert 32_760 < len(long.encode("utf-16-le")) / 2 <= 32_767
    assert control == "bell_x0007_"
    assert "diagnostics: 2 texts too long" in (public / "README.txt").read_text()
    assert LONG_TEXT in table(public, "diagnostics")["message"]


def test_the_workbook_leads_to_each_table(workbook):
    assert workbook.sheetnames[:3] == ["Contents", "Dictionary", "stock_status"]
    links = [cell.hyperlink.location for cell in workbook["Contents"]["A"] if cell.hyperlink]
    assert links == [f"'{name}'!A1" for name in workbook.sheetnames[2:]]
    assert workbook["cpue_index"].freeze_panes == "D2"
    explained = [row[:2] for row in workbook["Dictionary"].values][1:]
    assert explained == [
        (sheet.title, cell.value) for sheet in workbook.worksheets[2:] for cell in sheet[1]
    ]


def test_each_index_has_its_file(public):
    indices = table(public, "indices")
    assert indices["file"].str.to_lowercase().n_unique() == len(AWKWARD) + 1
    assert {(public / file).parent for file in indices["file"]} == {public / "indices"}
    index = pl.read_csv(public / "indices" / "SYNTHETIC_Lutjanus-sebae_dropline.csv")
    assert index.columns == ["year", "value", "log_se"]
    # A lognormal with this sigma has a CV of 0.75.
    [(year, value, log_se)] = index.rows()
    assert (year, value, math.expm1(log_se**2)) == (2019, 2.5, pytest.approx(0.75**2))
    by_area = public / "indices" / "by_area" / "SYNTHETIC_Lutjanus-sebae_dropline_712.csv"
    assert pl.read_csv(by_area)["value"].item() == 4.0


def test_the_geopackage(public):
    areas = geopandas.read_file(public / "places.gpkg", layer="areas")
    assert list(areas["area"]) == ["712", "=2A"]
    assert [shape.area for shape in areas.geometry] == [20, 0.5]
    grounds = geopandas.read_file(public / "places.gpkg", layer="fishing_grounds")
    assert [(point.x, point.y) for point in grounds.geometry] == [(110, 1), (1, 1)]
    assert areas.crs.to_epsg() == grounds.crs.to_epsg() == 4326


def test_a_real_warehouse_comes_back_from_each_format(sample_project, kakap, tmp_path, monkeypatch):
    # Long sheets take seconds to write.
    monkeypatch.setattr(_sheets, "MOST_ROWS", len(sample_project.rows("FROM stock_status")))
    outcome = kakap("export", tmp_path, "--project", sample_project.folder, "--confidential")
    assert outcome.code == 0
    assert "CONFIDENTIAL" in outcome.stderr
    with connect(sample_project.folder) as connection:
        names = (*(one.name for one in RESULT_TABLES), "species")
        tables = {name: connection.table(name).pl() for name in names}
    for name, stored in tables.items():
        assert_frame_equal(table(tmp_path, name), stored, check_exact=True)
        from_csv = pl.read_csv(tmp_path / "csv" / f"{name}.csv", schema=stored.schema)
        assert_frame_equal(from_csv, stored, check_exact=True)
    book = openpyxl.load_workbook(tmp_path / "results.xlsx", read_only=True)
    rows = list(book["stock_status"].values)[1:]
    book.close()
    statuses = tables["stock_status"]
    assert statuses.height
    assert_frame_equal(pl.DataFrame(rows, statuses.schema, orient="row"), statuses, rel_tol=1e-15)


def test_an_empty_and_old_warehouse(kakap, tmp_path):
    outcome = kakap("export", tmp_path / "out", "--project", build(tmp_path / "project"))
    assert outcome.code == 0
    assert "Empty until the next refresh" in outcome.stderr
    assert table(tmp_path / "out", "stock_status").shape == (0, len(TABLES["stock_status"].columns))
    layers = geopandas.list_layers(tmp_path / "out" / "places.gpkg")
    assert list(layers["name"]) == ["areas", "fishing_grounds"]


def test_exporting_again_follows_todays_setting_and_leaves_nothing_stale(
    planted, internal, kakap, tmp_path, monkeypatch, files
):
    project = shutil.copytree(planted, tmp_path / "project")
    (project / "kakap.toml").write_text("[confidentiality]\nmin_vessels = 4\n")
    folder = shutil.copytree(internal, tmp_path / "out")
    (folder / "csv" / "mine.csv").write_text("mine")
    monkeypatch.setattr(_sheets, "MOST_ROWS", 13)
    outcome = kakap("export", folder, "--project", project)
    assert "2 of 3 grounds" in outcome.stdout
    assert secrets_in(folder, files) == {}
    assert not (folder / "CONFIDENTIAL.txt").exists()
    assert (folder / "csv" / "mine.csv").read_text() == "mine"
    assert "cpue_index is not in the workbook: its 14 rows" in outcome.stderr
    assert table(folder, "cpue_index").height == 14


def test_a_full_disk_leaves_the_last_export(planted, public, tmp_path, monkeypatch, files):
    def fail(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(write, "write_geopackage", fail)
    folder = shutil.copytree(public, tmp_path / "out")
    with pytest.raises(KakapError, match="The disk is full"):
        write_export(planted, folder, None, no_progress)
    assert files(folder) == files(public)


@pytest.mark.parametrize(
    ("destination", "message"),
    [
        ("inbox", "inbox folder"),
        ("out/../inbox/new", "inbox folder"),
        ("warehouse/snapshots", "warehouse folder"),
        ("briefs", "briefs folder"),
        ("../other/inbox", "inbox folder"),
        ("notes.txt", "is a file"),
        ("notes.txt/out", "is a file"),
        ("out", "There is no warehouse"),
    ],
)
def test_refused_destinations(project, kakap, tmp_path, destination, message):
    (project.folder / "notes.txt").touch()
    (tmp_path / "other").mkdir()
    (tmp_path / "other" / "kakap.toml").touch()
    before = set(tmp_path.rglob("*"))
    outcome = kakap("export", project.folder / destination, "--project", project.folder)
    assert outcome.code == 1
    assert message in outcome.stderr
    assert set(tmp_path.rglob("*")) == before
