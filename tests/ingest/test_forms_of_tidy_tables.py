"""A sample of each tidy table, in every form that people hold it, against its clean file."""

import csv
import io
from datetime import date, datetime, timedelta

import polars as pl
import pytest

from kakap.data_contracts import Settings
from kakap.data_contracts.inputs.tidy import TIDY_TABLES
from kakap.ingest.load import load_files
from kakap.sql.warehouse import connect_in_memory

SEBAE = "Lutjanus sebae"
SAMPLES = {
    "trips": [
        [
            "trip_id",
            "date",
            "vessel_id",
            "gear",
            "area",
            "latitude",
            "longitude",
            "depth_m",
            "effort",
        ],
        ["007", date(2021, 3, 14), "01", "pancing é", "712", -5.125, 113.5, 80.5, 2.5],
        ["504404580790866828", date(2021, 8, 2), "V2", "rawai", "718", 0.5, 135.75, None, 1250.5],
    ],
    "lengths": [
        ["trip_id", "species", "length_cm", "photo_time", "length_type"],
        ["007", SEBAE, 45.3, datetime(2021, 5, 13, 14, 5), "FL"],
        ["007", SEBAE, 45.3, datetime(2021, 10, 1, 0, 30), None],
    ],
    "catches": [
        ["trip_id", "species", "catch"],
        ["007", SEBAE, 1234.5],
        ["008", "Etelis sp.", 0.0],
    ],
    "pings": [
        ["tracker_id", "time", "latitude", "longitude"],
        ["02500001", datetime(2021, 12, 31, 20, 15), -0.5, 113.51],
        ["02500001", datetime(2022, 1, 2, 3, 0), 3.25, 125.0],
    ],
    "length_frequencies": [
        ["species", "length_cm", "count", "date", "area"],
        [SEBAE, 40.5, 12.5, date(2021, 3, 14), "712"],
        [SEBAE, 41.5, 0.0, date(2021, 4, 2), "712"],
    ],
    "specimens": [
        ["species", "age", "length_cm", "weight_g", "sex", "mature", "date"],
        [SEBAE, 4.25, 45.3, 1520.5, "F", True, date(2021, 3, 14)],
        [SEBAE, None, 30.5, 480.0, "M", False, date(2021, 4, 22)],
    ],
    "vessels": [
        ["vessel_id", "gear", "gross_tonnage", "time_zone"],
        ["01", "bubu", 6.2, "WIT"],
        ["V2", None, 29.0, "WIB"],
    ],
    "deployments": [
        ["vessel_id", "tracker_id", "start_date", "end_date"],
        ["01", "02500001", date(2021, 3, 14), date(2021, 12, 25)],
        ["V2", "2500002", date(2021, 4, 2), None],
    ],
    "species": [
        ["species", "family", "lmax_cm", "a", "b"],
        [SEBAE, "Lutjanidae", 96.5, 0.00916, 3.208],
        ["Etelis sp.", None, 130.0, None, None],
    ],
}
INDONESIAN = {
    "trip_id": "ID Trip",
    "date": "Tanggal",
    "vessel_id": "ID Kapal",
    "tracker_id": "ID Pelacak",
    "gear": "Alat Tangkap",
    "area": "WPP",
    "latitude": "Lintang",
    "longitude": "Bujur",
    "depth_m": "Kedalaman (m)",
    "effort": "Upaya",
    "species": "Spesies",
    "length_cm": "Panjang (cm)",
    "photo_time": "Waktu Foto",
    "length_type": "Jenis Panjang",
    "catch": "Hasil Tangkapan (kg)",
    "time": "Waktu",
    "count": "Jumlah",
    "gross_tonnage": "GT",
    "time_zone": "Zona Waktu",
    "start_date": "Tanggal Mulai",
    "end_date": "Tanggal Selesai",
    "family": "Famili",
    "age": "Umur (tahun)",
    "weight_g": "Berat (gram)",
    "sex": "Jenis Kelamin",
    "mature": "Matang Gonad",
}
MONTHS = "- Januari Februari Maret April Mei Juni Juli Agustus September Oktober November Desember"
SMALL_UNITS = {"length_cm": ("Length (mm)", 10), "catch": ("catch_g", 1000)}


def text(rows, delimiter=",", **options):
    file = io.StringIO()
    csv.writer(file, delimiter=delimiter, **options).writerows(rows)
    return file.getvalue()


def respelt(rows, spell, kinds=date, columns=None):
    header, *body = rows

    def cell(name, value):
        is_meant = isinstance(value, kinds) and (columns is None or name in columns)
        return spell(name, value) if is_meant else value

    return [header, *([*map(cell, header, row)] for row in body)]


def headed(rows, names):
    return [[names.get(name, name) for name in rows[0]], *rows[1:]]


def dated(rows, day_format):
    def spell(_, day):
        month = MONTHS.split()[day.month]
        return day.strftime(day_format.format(month) + " %H:%M" * isinstance(day, datetime))

    return respelt(rows, spell)


def with_commas(rows):
    marks = str.maketrans(",.", ".,")
    return respelt(rows, lambda _, number: f"{number:,}".translate(marks), float)


def serial(_, day):
    moment = day if isinstance(day, datetime) else datetime(day.year, day.month, day.day)
    return (moment - datetime(1899, 12, 30)) / timedelta(days=1)


def in_degrees(rows, hemispheres):
    def spell(name, degrees):
        minutes, seconds = divmod(round(abs(degrees) * 3600), 60)
        side = hemispheres.split()[2 if name == "longitude" else degrees < 0]
        return f"{minutes // 60}°{minutes % 60:02}'{seconds:02}\" {side}"

    return respelt(rows, spell, float, ("latitude", "longitude"))


def in_zone(rows, hours, suffix):
    return respelt(
        rows, lambda _, time: f"{time + timedelta(hours=hours)}{suffix}", columns=["time"]
    )


def in_small_units(rows):
    scaled = respelt(rows, lambda name, x: round(x * SMALL_UNITS[name][1]), float, SMALL_UNITS)
    return headed(scaled, {name: header for name, (header, _) in SMALL_UNITS.items()})


def titled(rows):
    return [["Laporan pendaratan, 2021"], [], rows[0], rows[1], [None] * len(rows[0]), *rows[2:]]


def on_two_sheets(rows):
    return {
        "Catatan": [["diisi oleh enumerator"]],
        "Maret": rows[:2],
        "April": [rows[0], *rows[2:]],
    }


FORMS = {
    "tsv": lambda rows, w: text(rows, "\t"),
    "quoted": lambda rows, w: text(rows, quoting=csv.QUOTE_ALL),
    "bom": lambda rows, w: text(rows).encode("utf-8-sig"),
    "utf-16": lambda rows, w: text(rows, "\t").encode("utf-16"),
    "code page": lambda rows, w: text(rows).encode("cp1252"),
    "decimal commas": lambda rows, w: text(with_commas(rows), ";"),
    "title and empty rows": lambda rows, w: text(titled(rows)),
    "pasted together": lambda rows, w: text([*rows[:2], rows[0], *rows[2:]]),
    "written by R": lambda rows, w: text(
        [rows[0], *([i, *row] for i, row in enumerate(rows[1:], 1))]
    ),
    "case and spaces": lambda rows, w: text(
        respelt(
            headed(rows, {n: f" {n.upper()} " for n in rows[0]}), lambda _, x: f" {x}\u00a0", object
        )
    ).replace(" None\u00a0", ""),
    "indonesian": lambda rows, w: text(
        headed(with_commas(dated(rows, "%d {} %Y")), INDONESIAN), ";"
    ),
    "day first": lambda rows, w: text(dated(rows, "%d/%m/%Y")),
    "month first": lambda rows, w: text(dated(rows, "%m/%d/%Y")),
    "excel serials": lambda rows, w: text(respelt(rows, serial)),
    "offsets": lambda rows, w: text(in_zone(rows, 8, "+08:00")),
    "WIT": lambda rows, w: text(in_zone(rows, 9, " WIT")),
    "zone in header": lambda rows, w: text(headed(in_zone(rows, 7, ""), {"time": "Waktu (WIB)"})),
    "degrees": lambda rows, w: text(in_degrees(rows, "N S E")),
    "derajat": lambda rows, w: text(in_degrees(rows, "LU LS BT")),
    "mm and g": lambda rows, w: text(in_small_units(rows)),
    "xlsx": lambda rows, w: w.xlsx(titled(rows)),
    "xlsx sheets": lambda rows, w: w.xlsx(on_two_sheets(headed(rows, INDONESIAN))),
    "xls sheets": lambda rows, w: w.xls(on_two_sheets(rows)),
    "excel xml": lambda rows, w: w.spreadsheet_xml(rows),
    "parquet": lambda rows, w: w.parquet(rows),
    "dump": lambda rows, w: w.copy_dump(rows),
    "gzip": lambda rows, w: w.gzip(text(rows)),
    "zip": lambda rows, w: w.zip(
        {"a/1.csv": text(rows[:2]), "a/2.xlsx": w.xlsx([rows[0], *rows[2:]])}
    ),
}


@pytest.mark.parametrize("table", [table.name for table in TIDY_TABLES])
def test_every_form_loads_to_the_rows_of_the_clean_file(table, writers, project):
    rows = SAMPLES[table]
    contents = {"clean": text(rows)} | {name: form(rows, writers) for name, form in FORMS.items()}
    connection, loaded = connect_in_memory(), {}
    for name, content in contents.items():
        # As it is when the form changes a kind of column that this table lacks.
        if name != "clean" and content == contents["clean"]:
            continue
        path = project.write(name, content.encode() if isinstance(content, str) else content)
        # Each on its own, or equal bytes would be taken for a copy.
        connection.execute(f"DELETE FROM raw.loads; DELETE FROM raw.{table}")
        load_files(connection, {name: path}, Settings(), "test")
        raw = connection.sql(f"FROM raw.{table} ORDER BY load_id, line").pl()
        loaded[name] = raw.select(pl.exclude("load_id", "line", "row_text"))
        assert connection.sql("FROM raw.loads WHERE outcome = 'unreadable'").fetchall() == [], name
    assert loaded["clean"].select(rows[0]).rows() == [tuple(row) for row in rows[1:]]
    assert loaded["clean"]["fault_rule"].count() == 0
    for name, found in loaded.items():
        assert found.rows() == loaded["clean"].rows(), name
