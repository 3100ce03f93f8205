"""The tables as CSV, Parquet and GeoPackage, and the Frictionless descriptor of all files."""

import json
from collections.abc import Mapping
from pathlib import Path

import polars as pl
import pyogrio
import shapely

from ..data_contracts.published.cpue_review import FISHING_GROUNDS
from ..data_contracts.published.data import AREAS
from ..data_contracts.schema import Column, Kind, Table
from ..ingest.places import polygons_of
from ..runtime.files import sha256_of
from .contents import Contents, Exported
from .indices import INDEX_FILE, INDEX_FOLDER
from .safe_text import csv_cell

DESCRIPTOR_NAME = "datapackage.json"
APOSTROPHE_NOTE = (
    "In the CSV files, text that a spreadsheet would run as a formula (it starts with =, +, -, @, "
    "a tab or a return) has an apostrophe in front. The other formats hold it unchanged."
)
FIELD_TYPES: dict[Kind, str] = {
    "id": "string",
    "text": "string",
    "integer": "integer",
    "number": "number",
    "boolean": "boolean",
    "date": "date",
    "utc_time": "datetime",
    "local_time": "datetime",
}
_INDEX_SCHEMA = f"{INDEX_FOLDER}/schema.json"
_MEDIA_TYPES = {
    "csv": "text/csv",
    "parquet": "application/vnd.apache.parquet",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "gpkg": "application/geopackage+sqlite3",
}
_CSV = {
    "profile": "tabular-data-resource",
    "encoding": "utf-8",
    "dialect": {"delimiter": ",", "lineTerminator": "\n", "skipInitialSpace": False},
}

Descriptor = dict[str, object]

# Older QGIS and ArcGIS warn of anything later.
_GEOPACKAGE_VERSION = "1.2"


def write_table(one: Exported, heading: str, folder: Path) -> list[Descriptor]:
    """Writes a table in both formats, and returns their resources."""
    name, description = one.table.name, one.table.description
    csv, parquet = f"csv/{name}.csv", f"parquet/{name}.parquet"
    for path in (csv, parquet):
        (folder / path).parent.mkdir(exist_ok=True)
    as_csv = one.rows.with_columns(map(_guarded, one.rows.select(pl.col(pl.String))))
    with (folder / csv).open("wb") as file:
        as_csv.write_csv(file, datetime_format="%Y-%m-%dT%H:%M:%S")
    with (folder / parquet).open("wb") as file:
        one.rows.write_parquet(file, metadata={"description": description, "kakap": heading})
    schema = _schema(one.table, as_csv)
    return [
        resource(folder, csv, name, description) | _CSV | {"schema": schema},
        resource(folder, parquet, f"{name}.parquet", f"The table {name}, as Parquet."),
    ]


def index_resources(titles: Mapping[str, str], folder: Path) -> list[Descriptor]:
    """There can be thousands, so they share a file with their schema."""
    if titles:
        _write_json(folder / _INDEX_SCHEMA, _schema(INDEX_FILE, None))
    return [
        resource(folder, path, path.lower().replace("/", "."), INDEX_FILE.description)
        | _CSV
        | {"title": title, "schema": _INDEX_SCHEMA}
        for path, title in titles.items()
    ]


def resource(folder: Path, path: str, name: str, description: str) -> Descriptor:
    """Describes a file that has been written."""
    extension = path.rpartition(".")[2]
    return {
        "name": name,
        # Else readers take a workbook for one table.
        "type": "table" if extension == "csv" else "file",
        "path": path,
        "description": description,
        "format": extension,
        "mediatype": _MEDIA_TYPES[extension],
        "bytes": (folder / path).stat().st_size,
        "hash": f"sha256:{sha256_of(folder / path)}",
    }


def write_descriptor(contents: Contents, resources: list[Descriptor], folder: Path) -> None:
    """Writes datapackage.json."""
    package = {
        "profile": "data-package",
        "name": "kakap-results",
        "title": " ".join(["Kakap results", *(f"({m.split(':')[0]})" for m in contents.marks)]),
        "description": f"{contents.heading}\n\n{APOSTROPHE_NOTE}",
        "kakap": {**contents.provenance, "withheld": contents.withheld, "notes": contents.gaps},
        "resources": resources,
    }
    _write_json(folder / DESCRIPTOR_NAME, package)


def _guarded(texts: pl.Series) -> pl.Series:
    changes = {text: cell for text in texts.unique() if (cell := csv_cell(text)) != text}
    return texts.replace(changes) if changes else texts


def _schema(table: Table, rows: pl.DataFrame | None) -> Descriptor:
    """Claims only what the rows bear out: a key may have blanks, and an old snapshot gaps."""

    def is_filled(column: Column) -> bool:
        if rows is None or not column.required:
            return column.required
        values = rows[column.name]
        return not values.has_nulls() and (values.dtype != pl.String or "" not in values)

    filled = {column.name for column in table.columns if is_filled(column)}
    fields = [
        {"name": column.name, "type": FIELD_TYPES[column.kind], "description": column.description}
        | ({"constraints": {"required": True}} if column.name in filled else {})
        for column in table.columns
    ]
    schema: Descriptor = {"fields": fields, "missingValues": [""]}
    is_key = table.key and filled.issuperset(table.key)
    if is_key and (rows is None or rows.n_unique(table.key) == rows.height):
        schema["primaryKey"] = table.key
    return schema


def _write_json(path: Path, content: Mapping[str, object]) -> None:
    text = json.dumps(content, indent=2, ensure_ascii=False, default=lambda time: time.isoformat())
    path.write_text(f"{text}\n", encoding="utf-8")


def write_geopackage(contents: Contents, path: Path) -> None:
    """The areas and the grounds. Both layers are always there, even without features."""
    outlines = [polygons_of(shapely.from_wkt(wkt)) for wkt in contents.areas["wkt"]]
    areas = Exported(AREAS, contents.areas.drop("wkt"))
    _write_layer(path, areas, "MultiPolygon", outlines, contents.heading)
    grounds = contents.tables[FISHING_GROUNDS.name]
    points = [shapely.Point(place) for place in grounds.rows["longitude", "latitude"].rows()]
    _write_layer(path, grounds, "Point", points, contents.heading)


def _write_layer(
    path: Path,
    layer: Exported,
    geometry_type: str,
    shapes: list[shapely.Point] | list[shapely.MultiPolygon],
    heading: str,
) -> None:
    geometry = pl.Series("geom", [shape.wkb for shape in shapes], dtype=pl.Binary)
    pyogrio.write_arrow(
        layer.rows.with_columns(geometry).to_arrow(compat_level=pl.CompatLevel.oldest()),
        path,
        layer=layer.table.name,
        driver="GPKG",
        geometry_name=geometry.name,
        geometry_type=geometry_type,
        crs="EPSG:4326",
        dataset_options={"VERSION": _GEOPACKAGE_VERSION},
        layer_options={"DESCRIPTION": f"{layer.table.description} {heading}"},
    )
