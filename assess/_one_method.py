"""One length-based method on each stock and year of a file."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Literal

import polars as pl
from duckdb import DuckDBPyConnection

from ..data_contracts import Settings
from ..models.length import LengthFit, LengthSample, compat_priors, estimate_lbb_compat
from ..sql._scripts import run_query, sql_text
from ._attempt import Refusal, attempt
from ._lengths import Figures, MethodResult, apply_method, sample_of
from ._names import find_name
from ._stocks import read_figures


@dataclass(frozen=True)
class FileStock:
    """A stock of a file, with its lengths by year."""

    label: str
    figures: Figures
    rows_by_year: Mapping[int | None, pl.DataFrame]


@dataclass(frozen=True)
class Compat:
    """Run LBB as the program LBB_33a does, which knows only the priors typed in."""

    linf_cm: float | None
    m_k: float | None
    pile_up: Literal["off", "on", "estimated"]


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
        name = find_name(wanted, set(lengths.select(names).unique().unpivot()["value"]), "stock")
        lengths = lengths.filter(pl.any_horizontal(pl.col(names) == name))
    others = sorted(all_species - set(lengths["species"]))
    connection.execute(sql_text("results/one_file_rejects"), {"other_species": others})
    figures = read_figures(connection)
    stocks = []
    for (label, species), rows in lengths.group_by("label", "species", maintain_order=True):
        years = rows.group_by("year", maintain_order=True)
        stocks.append(
            FileStock(label, figures[species], {year: of_year for (year,), of_year in years})
        )
    return stocks


def run_method(
    stock: FileStock, method: str, settings: Settings
) -> Iterator[tuple[int | None, MethodResult]]:
    """The method's result for each year of the stock."""
    shift = 0.5 if settings.lengths.classes_are == "lower" else 0.0
    for year, rows in stock.rows_by_year.items():
        yield year, apply_method(method, sample_of(rows, shift), stock.figures, settings)


def run_compat_lbb(
    stock: FileStock, compat: Compat, settings: Settings
) -> Iterator[tuple[int | None, MethodResult]]:
    """LBB_33a's result for each year. It takes lower bounds, and pools the years for its priors."""
    shift = 0.0 if settings.lengths.classes_are == "lower" else -0.5
    samples = {year: sample_of(rows, shift) for year, rows in stock.rows_by_year.items()}
    sound = [sample for sample in samples.values() if not isinstance(sample, Refusal)]
    priors = attempt(lambda: compat_priors(sound, linf_cm=compat.linf_cm, m_k=compat.m_k))

    def fit(sample: LengthSample | Refusal) -> LengthFit | Refusal:
        if isinstance(sample, Refusal):
            return sample
        if isinstance(priors, Refusal):
            return priors
        return attempt(
            lambda: estimate_lbb_compat(
                sample, priors, settings.lbb, pile_up=compat.pile_up, seed=settings.project.seed
            )
        )

    for year, sample in samples.items():
        yield year, MethodResult("lbb", fit(sample))
