"""A whole export, from the warehouse to its folder."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from ...data_contracts._progress import Progress
from .._connect import connect
from .._full_disk import explaining_full_disk
from ._contents import Contents
from ._data_package import (
    APOSTROPHE_NOTE,
    DESCRIPTOR_NAME,
    index_resources,
    resource,
    write_descriptor,
    write_table,
)
from ._folder import check_destination, replacing_export
from ._gather import CONFIDENTIAL_MARK, gather
from ._geopackage import write_geopackage
from ._indices import INDEX_FOLDER, write_index_files
from ._workbook import write_workbook

_WORKBOOK_NAME = "results.xlsx"
_GEOPACKAGE_NAME = "places.gpkg"
_README_WIDTH = 100


@dataclass(frozen=True)
class Export:
    """What was written."""

    contents: Contents
    guide: dict[str, str]
    """Each file or subfolder, and what it holds."""


def write_export(
    project_dir: Path, folder: Path, min_vessels: int | None, progress: Progress
) -> Export:
    """Exports the current snapshot. With None for `min_vessels`, nothing is withheld."""
    check_destination(folder, project_dir)
    with connect(project_dir) as connection:
        contents = gather(connection, min_vessels)
    with (
        explaining_full_disk(folder, "The export was not finished."),
        replacing_export(folder, written_last=DESCRIPTOR_NAME) as draft,
    ):
        resources = [
            described
            for one in contents.tables.values()
            for described in write_table(one, contents.heading, draft)
        ]
        indices = write_index_files(contents.tables, draft)
        write_geopackage(contents, draft / _GEOPACKAGE_NAME)
        notes = write_workbook(contents, draft / _WORKBOOK_NAME, progress)
        contents = replace(contents, gaps=(*contents.gaps, *notes))
        guide = _guide(contents, len(indices))
        for name in (_WORKBOOK_NAME, _GEOPACKAGE_NAME):
            resources.append(resource(draft, name, name, guide[name]))
        write_descriptor(contents, resources + index_resources(indices, draft), draft)
        (draft / "README.txt").write_text(_readme(contents, guide), encoding="utf-8")
        if min_vessels is None:
            (draft / "CONFIDENTIAL.txt").write_text(f"{CONFIDENTIAL_MARK}\n", encoding="utf-8")
    return Export(contents, guide)


def _guide(contents: Contents, indices: int) -> dict[str, str]:
    grounds = contents.tables["fishing_grounds"].rows.height
    guide = {
        _WORKBOOK_NAME: "The tables as one Excel workbook, with contents and a dictionary.",
        "csv/, parquet/": f"The {len(contents.tables)} tables, one file each.",
        f"{INDEX_FOLDER}/": f"Each CPUE index as year, value and log_se ({indices:,} in all).",
        _GEOPACKAGE_NAME: f"Fishing grounds ({grounds:,}) and management areas "
        f"({contents.areas.height:,}), for a GIS.",
        DESCRIPTOR_NAME: "Each file and column, described as a Frictionless data package.",
    }
    if not indices:
        del guide[f"{INDEX_FOLDER}/"]
    return guide


def _readme(contents: Contents, guide: dict[str, str]) -> str:
    def section(title: str, items: Sequence[str]) -> list[str]:
        return ["", title, *(f"- {item}" for item in items)] if items else []

    rule = contents.provenance["min_vessels"]
    rules = (
        "No vessel, trip or track is named or shown. A ground or a yield is shown only if at "
        f"least {rule} vessels stand behind it."
        if rule
        else "No vessel or trip is named. Grounds and yields are shown however few their vessels."
    )
    lines = [
        "Kakap results",
        "",
        *contents.marks,
        contents.origin,
        *section("Files", [f"{name}: {what}" for name, what in guide.items()]),
        *section("Confidentiality", [] if rule is None else [rules]),
        *section("Withheld", contents.withheld),
        *section(
            "Notes",
            [
                *contents.gaps,
                "Ratios are fractions: 0.4 is 40%. An empty cell is a missing value, never 0.",
                "The CSV files are UTF-8, with commas between cells and decimal points.",
                APOSTROPHE_NOTE,
            ],
        ),
    ]
    return "".join(
        textwrap.fill(one, _README_WIDTH, subsequent_indent="  ") + "\n" for one in lines
    )
