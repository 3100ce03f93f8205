"""One length-based method on each stock and year of a file."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Literal

import polars as pl
from duckdb import DuckDBPyConnection

from ..data_contracts import KakapError, Settings
from ..models.length import LengthFit, LengthSample, compat_priors, estimate_lbb_compat
from ..sql._scripts import run_query, sql_text
from ._attempt import Refusal, attempt
from ._lengths import Figures, MethodResult, apply_method, sample_of
from ._names import as_published, comparable, find_name
from ._stocks import read_figures

PileUp = Literal["off", "on", "estimated"]
_PILE_UPS: dict[int | None, PileUp] = {1: "on", 999: "estimated"}


@dataclass(frozen=True)
class Compat:
    """Run LBB as the program LBB_33a does, which knows only the priors typed in."""

    linf_cm: float | None = None
    m_k: float | None = None
    pile_up: PileUp | None = None


@dataclass(frozen=True)
class FileStock:
    """A stock of a file, with its lengths by year."""

    label: str
    figures: Figures
    rows_by_year: Mapping[int | None, pl.DataFrame]
    lbb_settings: Mapping[str, Any]
    """Its row of LBB's settings file; empty if there is none."""


def file_stocks(connection: DuckDBPyConnection, wanted: str | None) -> list[FileStock]:
    """The file's stocks, or the wanted one. A stock in several areas is one stock per area.

    Leaves in `rejects` only the rows that bear on these stocks.
    """
    area = pl.col("area")
    lengths = run_query(connection, "results/one_file_samples").with_columns(
        label=pl.when(area.n_unique().over("stock") > 1)
        .then(pl.concat_str("stock", area, separator=" ", ignore_nulls=True))
        .otherwise("stock")
    )
    all_species = set(lengths["species"])
    if wanted is not None and all_species:
        names = ["label", "stock", "species"]
        known = set(lengths.select(names).unique().unpivot()["value"])
        wanted = wanted if wanted in known else as_published(connection, wanted, "species")
        _refuse_if_left_out(connection, wanted, known)
        name = find_name(wanted, known, "stock")
        lengths = lengths.filter(pl.any_horizontal(pl.col(names) == name))
    others = sorted(all_species - set(lengths["species"]))
    connection.execute(sql_text("results/one_file_rejects"), {"other_species": others})
    figures = read_figures(connection)
    settings_rows = run_query(connection, "results/lbb_settings").to_dicts()
    lbb_settings = {comparable(row["stock"]): row for row in settings_rows}
    stocks = []
    for (label, species), rows in lengths.group_by("label", "species", maintain_order=True):
        years = rows.group_by("year", maintain_order=True)
        by_year = {year: of_year for (year,), of_year in years}
        own_settings = lbb_settings.get(comparable(rows["stock"][0]), {})
        stocks.append(FileStock(label, figures[species], by_year, own_settings))
    return stocks


def _refuse_if_left_out(connection: DuckDBPyConnection, wanted: str, known: set[str]) -> None:
    for stock, reason in run_query(connection, "results/one_file_filtered").rows():
        if comparable(stock) == comparable(wanted) and stock not in known:
            raise KakapError(f"{stock} is not assessed: every row of it is of a {reason}.")


def run_method(
    stock: FileStock, method: str, settings: Settings
) -> Iterator[tuple[int | None, MethodResult]]:
    """The method's result for each year of the stock."""
    for year, rows in stock.rows_by_year.items():
        yield year, apply_method(method, sample_of(rows), stock.figures, settings)


def run_compat_lbb(
    stock: FileStock, compat: Compat, settings: Settings
) -> Iterator[tuple[int | None, MethodResult]]:
    """LBB_33a's result for each year. It takes lower bounds, and pools the years for its priors."""
    own = stock.lbb_settings
    samples = {
        year: sample_of(rows, as_lower_bounds=True) for year, rows in stock.rows_by_year.items()
    }
    sound = [sample for sample in samples.values() if not isinstance(sample, Refusal)]
    priors = attempt(
        lambda: compat_priors(
            sound,
            linf_cm=compat.linf_cm or own.get("linf_user"),
            m_k=compat.m_k or own.get("mk_user"),
            lc_cm=own.get("lc_user"),
            lstart_cm=own.get("lstart_user"),
        )
    )

    def fit(sample: LengthSample | Refusal) -> LengthFit | Refusal:
        if isinstance(sample, Refusal):
            return sample
        if isinstance(priors, Refusal):
            return priors
        # The first year has none before it, and takes the second.
        neighbour = sound[abs(sound.index(sample) - 1)] if len(sound) > 1 else None
        return attempt(
            lambda: estimate_lbb_compat(
                sample,
                priors,
                settings.lbb,
                pile_up=compat.pile_up or _PILE_UPS.get(own.get("pile"), "off"),
                merged_with=neighbour if own.get("mergelf") else None,
                seed=settings.project.seed,
            )
        )

    for year, sample in samples.items():
        yield year, MethodResult("lbb", fit(sample))
