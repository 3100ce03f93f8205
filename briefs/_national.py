"""The national brief: one page of HTML that needs no other file."""

import base64
import json
from pathlib import Path
from typing import Any

import polars as pl
from duckdb import DuckDBPyConnection
from jinja2 import Environment, FileSystemLoader, StrictUndefined

from ..assess._combined_table import MEANINGS
from ..data_contracts._progress import Progress, no_progress
from ..data_contracts._published_results import NOT_ASSESSED
from ..models._phrases import percent_rounded_up
from ..sql._files import write_whole
from ..sql._scripts import run_query
from ..sql._status import read_status
from ._figures import cpue_svg
from ._wording import Wording, chance, failed_a_check, may_be_hyperstable, percent, wording


def write_national_brief(
    connection: DuckDBPyConnection, folder: Path, progress: Progress = no_progress
) -> Path:
    """Writes the brief into the folder, replacing the last one whole, and returns its path."""
    words = wording()
    overview = run_query(connection, "reports/overview").row(0, named=True)
    statuses = read_status(connection)
    assessed = statuses.filter(pl.col("status") != NOT_ASSESSED)
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).parent / "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(percent=percent, percent_up=percent_rounded_up, chance=chance)
    environment.tests.update(doubtful=failed_a_check, hyperstable=may_be_hyperstable)
    page = environment.get_template("national.html").render(
        words=words,
        meanings=MEANINGS,
        overview=overview,
        spr_edges=json.loads(overview["settings"])["status"],
        assessed=assessed.to_dicts(),
        not_assessed=statuses.filter(status=NOT_ASSESSED).to_dicts(),
        figures=_cpue_figures(connection, words, overview["synthetic"], progress),
    )
    path = folder / f"national-{words['language']}.html"
    write_whole(path, page)
    return path


def _cpue_figures(
    connection: DuckDBPyConnection, words: Wording, synthetic: bool, progress: Progress
) -> list[dict[str, Any]]:
    all_series = run_query(connection, "reports/relative_cpue").partition_by("species", "gear")
    figures: list[dict[str, Any]] = []
    for series in all_series:
        progress("Writing briefs", len(figures), len(all_series))
        svg = cpue_svg(series, words, synthetic=synthetic)
        figures.append(
            {
                **series.select("species", "gear", "trend").row(0, named=True),
                "first": series["year"][0],
                "last": series["year"][-1],
                "svg_base64": base64.b64encode(svg).decode("ascii"),
            }
        )
    progress("Writing briefs", len(figures), len(all_series))
    return figures
