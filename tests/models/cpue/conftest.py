import numpy as np
import polars as pl
import pytest

from kakap.data_contracts import CpueSettings
from kakap.models.cpue import standardize_cpue
from kakap.models.cpue.review import quick_index
from kakap.models.cpue.sample import read_sample


class Fleet:
    """Seeded trips over six years and three areas. Tests alter the arrays, then call `index`."""

    def __init__(self, count=1200, seed=1):
        self.random = random = np.random.default_rng(seed)
        self.count = count
        self.ids = np.array([f"t{number:05}" for number in range(count)])
        self.year = 2015 + np.arange(count) % 6
        self.area = random.choice(["a", "b", "c"], count)
        self.effort = random.uniform(1, 5, count)
        self.others = {}
        quality = np.select([self.area == "a", self.area == "b"], [-1.0, 0.0], 1.0)
        self.amount = self.effort * np.exp(quality + random.normal(0, 0.5, count))
        self.catch = self.amount * (random.random(count) < 0.5 + 0.25 * quality)

    def frames(self, **columns):
        trips = pl.DataFrame(
            {"trip_id": self.ids, "year": self.year, "effort": self.effort, "area": self.area}
            | columns,
            nan_to_null=True,
        )
        catches = pl.concat(
            trips.select(
                "trip_id",
                species=pl.lit(species),
                catch=pl.Series(catch.astype(float), nan_to_null=True),
            )
            for species, catch in ({"target": self.catch} | self.others).items()
        )
        return trips, catches

    def index(self, columns=None, **settings):
        """Offers area and the given columns, without selection, unless told otherwise."""
        columns = columns or {}
        defaults = {"selection": "none", "terms": tuple({"area": None} | columns)}
        return standardize_cpue(
            *self.frames(**columns), "target", CpueSettings(**defaults | settings)
        )

    def quick_index(self, **given):
        """The same figures as `index`, for tests that repeat it on many fleets."""
        settings = CpueSettings(**{"selection": "none", "terms": ("area",)} | given)
        sample = read_sample(*self.frames(), "target", (*settings.fixed_terms, *settings.terms))
        return quick_index(sample, settings)


@pytest.fixture
def make_fleet():
    return Fleet


@pytest.fixture
def fleet():
    return Fleet()


@pytest.fixture
def failed():
    """The message of each check that an index failed."""
    return lambda index: {check.name: check.message for check in index.checks if not check.passed}
