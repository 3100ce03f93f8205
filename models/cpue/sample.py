"""Trips and catches as arrays and terms, in an order that does not depend on the caller's."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import compress
from typing import Any, TypeVar, cast

import numpy as np
import polars as pl

from ...data_contracts.reasons import Private, Reason
from ..numerics import Floats, Integers, Mask

_YEAR = "year"
# The levels of any other factor are vessels, or come from the trips' own columns, such as captain.
_PUBLIC_FACTORS = (_YEAR, "month", "area")
_MOST_LEVELS_NAMED = 12

_Made = TypeVar("_Made")


@dataclass(frozen=True, eq=False)
class Factor:
    """A term with a level per trip; a code of -1 is a blank."""

    name: str
    levels: tuple[str, ...]
    codes: Integers

    @cached_property
    def blank(self) -> Mask:
        return self.codes < 0

    def count(self, rows: Mask) -> Integers:
        """Trips per level among rows, which must hold no blank."""
        return np.bincount(self.codes.compress(rows), minlength=len(self.levels))

    def names(self, levels: Mask) -> list[str]:
        return [self.levels[code] for code in np.flatnonzero(levels)]

    def where(self, names: Sequence[object]) -> Reason:
        """Some levels for a message, as in "area 712, 713"."""
        shown, more = names[:_MOST_LEVELS_NAMED], len(names) - _MOST_LEVELS_NAMED
        levels = shown if self.name in _PUBLIC_FACTORS else Private(shown)
        if more > 0:
            return Reason("many_term_levels", term=self.name, levels=levels, more=more)
        return Reason("term_levels", term=self.name, levels=levels)

    def varies(self, rows: Mask) -> bool:
        return bool(np.count_nonzero(self.count(rows)) > 1)

    def has_level(self, level: object) -> Mask:
        """Which trips have it."""
        return np.isin(self.codes, [code for code, own in enumerate(self.levels) if own == level])


@dataclass(frozen=True, eq=False)
class Covariate:
    """A term that enters linearly; NaN is a blank."""

    name: str
    values: Floats

    @cached_property
    def blank(self) -> Mask:
        return np.asarray(~np.isfinite(self.values).reshape(len(self.values), -1).all(axis=1))

    def varies(self, rows: Mask) -> bool:
        values = self.values.compress(rows, axis=0)
        # Means of equal numbers can differ in their last digits.
        return bool(np.ptp(values, axis=0).max() > 1e-12 * np.abs(values).max())


@dataclass(frozen=True, eq=False)
class Smooth(Covariate):
    """A natural cubic spline of the values, or of each of their columns."""


@dataclass(frozen=True, eq=False)
class VesselEffects(Covariate):
    """A random intercept per vessel, about a line in the values: each vessel's mean year."""

    vessels: Integers


Term = Factor | Covariate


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

    @cached_property
    def others_present(self) -> Mask:
        return np.asarray(self.others_catch != 0)

    @cached_property
    def others_share(self) -> Floats:
        """The share of the trips that caught each."""
        return np.asarray(self.others_present.mean(axis=0))

    def up_to(self, year: int) -> "Sample":
        """What `read_sample` would give without the later trips."""
        kept = self.trips[_YEAR].cast(pl.Int64).to_numpy() <= year
        seen = np.asarray((self.others_present.T & kept).any(axis=1))
        return _sample(
            self.trips.filter(kept),
            self.terms,
            self.cpue[kept],
            tuple(compress(self.other_species, seen)),
            self.others_catch.T.compress(kept, axis=1)[seen].T,
        )

    def once(self, key: Hashable, make: Callable[[], _Made]) -> _Made:
        """Keeps a fit to these trips, since most alternatives repeat part of the index's."""
        if key not in self._made:
            self._made[key] = make()
        return cast(_Made, self._made[key])

    def for_one_use(self) -> "Sample":
        """A copy that knows the fits made so far, and takes its own with it when it goes."""
        return replace(self, _made=dict(self._made))

    def factor(self, name: str) -> Factor | None:
        """A column of the trips as levels, if they have it."""
        return _text_factor(name, self.trips[name]) if name in self.trips.columns else None


def read_sample(
    trips: pl.DataFrame, catches: pl.DataFrame, species: str, term_names: Iterable[str]
) -> Sample:
    """Raises ValueError where the frames break the contract of `standardize_cpue`."""
    term_names = [name for name in dict.fromkeys(term_names) if name != _YEAR]
    _require_columns("trips", trips, ["trip_id", _YEAR, "effort", *term_names])
    _require_columns("catches", catches, ["trip_id", "species", "catch"])
    trips = trips.with_columns(pl.col("trip_id").cast(pl.String)).sort("trip_id")
    effort = trips["effort"].cast(pl.Float64).to_numpy()
    if trips["trip_id"].has_nulls() or trips["trip_id"].is_duplicated().any():
        raise ValueError("every trip needs a trip_id of its own")
    if trips[_YEAR].has_nulls() or not (np.isfinite(effort) & (effort > 0)).all():
        raise ValueError("every trip needs a year and an effort above 0")

    rows, caught, amounts = _caught(catches, trips)
    is_target = caught.has_level(species)
    # Sorted, because a floating-point sum depends on the order of its parts.
    target = np.flatnonzero(is_target)[np.argsort(amounts[is_target])]
    catch = np.bincount(rows[target], amounts[target], trips.height)
    others = tuple(name for name in caught.levels if name != species)
    columns = np.cumsum([name != species for name in caught.levels], dtype=np.intp) - 1
    cells = (columns[caught.codes] * trips.height + rows)[~is_target]
    by_species = np.bincount(cells, amounts[~is_target], len(others) * trips.height)
    others_catch = by_species.astype(float, copy=False).reshape(len(others), trips.height).T
    return _sample(trips, term_names, catch / effort, others, others_catch)


def _sample(
    trips: pl.DataFrame,
    term_names: Iterable[str],
    cpue: Floats,
    other_species: tuple[str, ...],
    others_catch: Floats,
) -> Sample:
    return Sample(
        trip_ids=trips["trip_id"],
        year=_factor(_YEAR, trips[_YEAR].cast(pl.Int64)),
        terms={name: _term(name, trips.get_column(name)) for name in term_names},
        present=cpue != 0,
        cpue=cpue,
        effort=trips["effort"].cast(pl.Float64).to_numpy(),
        trips=trips,
        other_species=other_species,
        others_catch=others_catch,
    )


def _require_columns(table: str, frame: pl.DataFrame, names: list[str]) -> None:
    absent = [name for name in names if name not in frame.columns]
    if absent:
        raise ValueError(f"the {table} have no column {', '.join(map(repr, absent))}")


def _caught(catches: pl.DataFrame, trips: pl.DataFrame) -> tuple[Integers, Factor, Floats]:
    """The trip's row, the species and the amount of each catch that shows one on these trips."""
    caught = (
        catches.lazy()
        .select(
            pl.col("trip_id", "species").cast(pl.String),
            pl.col("catch").cast(pl.Float64).fill_null(np.nan),
        )
        .filter(pl.col("catch") != 0)
        .join(trips.lazy().select("trip_id").with_row_index("row"), on="trip_id")
        .drop("trip_id")
        .collect()
    )
    if (caught["catch"] < 0).any() or caught["catch"].is_infinite().any():
        raise ValueError("a catch must be finite and not negative")
    caught = caught.drop_nulls("species")
    rows = caught["row"].to_numpy().astype(np.intp)
    return rows, _factor("species", caught["species"]), caught["catch"].to_numpy()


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
