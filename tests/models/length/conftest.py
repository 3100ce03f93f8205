"""An age-structured stock with known truth, which shares no code with the estimators."""

import csv
import warnings
from collections import defaultdict
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from kakap.models.length import LengthSample, LifeHistory


@dataclass(frozen=True)
class Stock:
    """A snapper in equilibrium, followed by fortnight and growth group, and fished all year."""

    f: float
    m: float | None = 0.18  # None: falls with length, as the SPR method assumes
    linf: float = 80.0
    k: float = 0.23
    growth_cv: float = 0.0
    l50: float = 34.0
    l95: float = 40.0
    dome_from: float = np.inf

    @property
    def life(self):
        return LifeHistory(
            linf_cm=self.linf,
            k_per_year=self.k,
            m_k=0.79 if self.m is None else self.m / self.k,
            lmat_cm=0.59 * self.linf,
            mortality_factor=0.67,
            m_per_year=self.m,
        )

    @cached_property
    def lengths(self):
        ages = np.arange(0.5, 80, 1 / 26)
        groups = stats.norm.ppf((np.arange(101) + 0.5) / 101)
        return np.outer(self.linf * (1 + self.growth_cv * groups), 1 - np.exp(-self.k * ages))

    @cached_property
    def selection(self):
        rising = 1 / (1 + 19 ** ((self.l50 - self.lengths) / (self.l95 - self.l50)))
        return rising * np.exp(-((np.maximum(self.lengths - self.dome_from, 0) / 15) ** 2) / 2)

    def numbers(self, f):
        m = self.m or 0.67 * 1.733 * self.k * self.linf**1.44 / self.lengths**1.61
        deaths = (m + f * self.selection) / 26
        return np.exp(deaths / 2 - np.cumsum(deaths, axis=1))

    def depletion(self, counted):
        weight = counted * self.lengths**3
        return np.sum(self.numbers(self.f) * weight) / np.sum(self.numbers(0) * weight)

    @cached_property
    def spr(self):
        return self.depletion(self.lengths >= self.life.lmat_cm)

    @cached_property
    def b_b0(self):
        return self.depletion(self.selection)

    @cached_property
    def catch(self):
        """Shares by millimetre, each fortnight's fish spread over the lengths it grows through."""
        caught = (self.numbers(self.f) * self.selection)[:, :-1]
        edges = np.arange(0, 2 * self.linf, 0.1)
        total = sum(
            np.diff(np.interp(edges, (lengths[1:] + lengths[:-1]) / 2, np.cumsum(row) - row / 2))
            for lengths, row in zip(self.lengths, caught, strict=True)
        )
        return edges[:-1] + 0.05, total / total.sum()

    @property
    def mode(self):
        lengths, shares = self.catch
        return lengths[np.convolve(shares, np.ones(5), "same").argmax()]

    def expected(self, fish=1000, width=1.0, heaped=0.0):
        """The catch without sampling noise, with a share of it rounded to 5 cm."""
        lengths, shares = self.catch
        recorded = np.append(np.round(lengths / width) * width, np.round(lengths / 5) * 5)
        counts = fish * np.append((1 - heaped) * shares, heaped * shares)
        return LengthSample(recorded[counts > 1e-6], counts[counts > 1e-6])

    def sample(self, fish, seed, width=1.0, heaped=0.0, trips=None):
        """Fish at random or, given trips, with each trip favouring small or large ones."""
        rng = np.random.default_rng(seed)
        lengths, shares = self.catch
        if trips is None:
            codes, rank = None, rng.uniform(size=fish)
        else:
            codes = rng.choice(trips, fish, p=rng.dirichlet(np.full(trips, 2)))
            score = 0.1**0.5 * rng.normal(size=trips)[codes] + 0.9**0.5 * rng.normal(size=fish)
            rank = stats.norm.cdf(score)
        true = lengths[np.searchsorted(np.cumsum(shares), rank)]
        step = np.where(rng.uniform(size=fish) < heaped, 5, width)
        return LengthSample(np.round(true / step) * step, np.ones(fish), codes)


def read_rows(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


@dataclass(frozen=True)
class LbbCase:
    """One stock that LBB_33a was run on. Each mapping is by year."""

    settings: dict
    samples: dict
    expected_priors: dict
    expected: dict

    @property
    def given(self):
        columns = {"linf_cm": "Linf_user", "m_k": "MK_user"}
        return {name: float(self.settings[key] or 0) or None for name, key in columns.items()}

    @property
    def pile_up(self):
        return {"0": "off", "1": "on", "999": "estimated"}[self.settings["pile"]]

    def midpoint_sample(self, year):
        sample = self.samples[year]
        return LengthSample(sample.lengths_cm + sample.class_width_cm / 2, sample.counts)


def read_lbb_cases(folder):
    def by_year(name, stock):
        rows = (row for row in tables[name] if row["stock"] == stock)
        return {row["year"]: row for row in rows if row.get("run", "long") == "long"}

    tables = {path.stem: read_rows(path) for path in folder.glob("*.csv")}
    cases = {}
    for settings in tables["settings"]:
        stock, pairs = settings["stock"], defaultdict(list)
        for row in tables["lengths"]:
            if row["stock"] == stock and row["count"] and passes_filters(row, settings):
                pairs[row["year"]].append((float(row["length_cm"]), float(row["count"])))
        cases[stock] = LbbCase(
            settings,
            {year: LengthSample(*np.transpose(rows)) for year, rows in pairs.items()},
            by_year("expected_priors", stock),
            by_year("expected_years", stock),
        )
    return cases


def passes_filters(row, settings):
    return (
        int(settings["start_year"] or 0) <= int(row["year"]) <= int(settings["end_year"] or 9999)
        and (not settings["years"] or row["year"] in settings["years"].split(","))
        and float(row["length_cm"]) >= float(settings["Lcut"] or 0)
    )


@pytest.fixture(scope="session")
def stock():
    return cache(Stock)


@pytest.fixture(scope="session")
def shipped_cases():
    return read_lbb_cases(Path(__file__).parent / "lbb_33a")


@pytest.fixture(scope="session")
def reference_cases(reference):
    return read_lbb_cases(reference("lbb"))


@pytest.fixture(scope="session")
def croaker(reference):
    rows = read_rows(reference("indonesia") / "length_frequency_atrobucca_brevis.csv")
    sample = LengthSample(*([float(row[key]) for row in rows] for key in ("length_cm", "count")))
    life = LifeHistory(
        linf_cm=67.5, k_per_year=0.21, m_k=0.88, lmat_cm=33.75, mortality_factor=0.69
    )
    return sample, life


@pytest.fixture(scope="session")
def failed():
    """The names of a fit's failed checks."""
    return lambda fit: {check.name for check in fit.checks if not check.passed}


@pytest.fixture(scope="session")
def join():
    def joined(*samples):
        return LengthSample(
            np.concatenate([sample.lengths_cm for sample in samples]),
            np.concatenate([sample.counts for sample in samples]),
        )

    return joined


@pytest.fixture(autouse=True)
def warnings_are_errors():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        yield
