"""Input frames as arrays, in an order that does not depend on the caller's."""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field
from typing import Any, TypeVar, cast

import numpy as np
import polars as pl

from ._arrays import Floats, Mask
from ._terms import Covariate, Factor, Term

YEAR = "year"

Made = TypeVar("Made")


@dataclass(frozen=True)
class Sample:
    """One gear's trips, sorted by id. `cpue` is NaN where the amount caught is unknown."""

    trip_ids: pl.Series
    year: Factor
    terms: dict[str, Term]
    present: Mask
    cpue: Floats
    effort: Floats
    trips: pl.DataFrame
    """As given, in the order of the arrays."""
    other_species: tuple[str, ...]
    others_catch: Floats
    """A row per trip and a column per other species; NaN is an unknown amount."""
    _made: dict[Hashable, Any] = field(default_factory=dict)

    @property
    def others_present(self) -> Mask:
        return np.asarray(self.others_catch != 0)

    def once(self, key: Hashable, make: Callable[[], Made]) -> Made:
        """Keeps a fit to these trips, since most alternatives repeat part of the index's."""
        if key not in self._made:
            self._made[key] = make()
        return cast(Made, self._made[key])

    def factor(self, name: str) -> Factor | None:
        """A column of the trips as levels, if they have it."""
        return _text_factor(name, self.trips[name]) if name in self.trips.columns else None


def read_sample(
    trips: pl.DataFrame, catches: pl.DataFrame, species: str, term_names: Iterable[str]
) -> Sample:
    """Raises ValueError where the frames break the contract of `standardize_cpue`."""
    term_names = [name for name in dict.fromkeys(term_names) if name != YEAR]
    _require_columns("trips", trips, ["trip_id", YEAR, "effort", *term_names])
    _require_columns("catches", catches, ["trip_id", "species", "catch"])
    trips = trips.with_columns(pl.col("trip_id").cast(pl.String)).sort("trip_id")
    effort = trips["effort"].cast(pl.Float64).to_numpy()
    if trips["trip_id"].has_nulls() or trips["trip_id"].is_duplicated().any():
        raise ValueError("every trip needs a trip_id of its own")
    if trips[YEAR].has_nulls() or not (np.isfinite(effort) & (effort > 0)).all():
        raise ValueError("every trip needs a year and an effort above 0")

    caught = _caught(catches, trips)
    # Sorted, because a floating-point sum depends on the order of its parts.
    target = caught.filter(pl.col("species") == species).sort("catch")
    catch = np.bincount(target["row"].to_numpy(), target["catch"].to_numpy(), trips.height)
    others = caught.filter(pl.col("species") != species)
    other = _factor("species", others["species"])
    others_catch = np.zeros((trips.height, len(other.levels)))
    np.add.at(others_catch, (others["row"].to_numpy(), other.codes), others["catch"].to_numpy())
    return Sample(
        trip_ids=trips["trip_id"],
        year=_factor(YEAR, trips[YEAR].cast(pl.Int64)),
        terms={name: _term(name, trips.get_column(name)) for name in term_names},
        present=catch != 0,
        cpue=catch / effort,
        effort=effort,
        trips=trips,
        other_species=other.levels,
        others_catch=others_catch,
    )


def _require_columns(table: str, frame: pl.DataFrame, names: list[str]) -> None:
    absent = [name for name in names if name not in frame.columns]
    if absent:
        raise ValueError(f"the {table} have no column {', '.join(map(repr, absent))}")


def _caught(catches: pl.DataFrame, trips: pl.DataFrame) -> pl.DataFrame:
    """The catch rows that show a species on one of these trips, with that trip's row number."""
    caught = (
        catches.select(
            pl.col("trip_id", "species").cast(pl.String),
            pl.col("catch").cast(pl.Float64).fill_null(np.nan),
        )
        .filter(pl.col("catch") != 0)
        .join(trips.select("trip_id").with_row_index("row"), on="trip_id")
    )
    if (caught["catch"] < 0).any() or caught["catch"].is_infinite().any():
        raise ValueError("a catch must be finite and not negative")
    return caught


def _term(name: str, column: pl.Series) -> Term:
    # polars would read a name such as "^a$" as a pattern.
    column = column.alias("term")
    if column.dtype.is_numeric():
        return Covariate(name, column.cast(pl.Float64).to_numpy())
    return _text_factor(name, column)


def _text_factor(name: str, column: pl.Series) -> Factor:
    return _factor(name, column.cast(pl.String).replace("", None))


def _factor(name: str, column: pl.Series) -> Factor:
    levels = column.drop_nulls().unique().sort().cast(pl.String).to_list()
    codes = column.cast(pl.String).cast(pl.Enum(levels)).to_physical().cast(pl.Int64).fill_null(-1)
    return Factor(name, tuple(levels), codes.to_numpy().astype(np.intp))
