"""A stock with known truth, and the cases that the LBB program was run on."""

import csv
import warnings
from collections import defaultdict
from dataclasses import dataclass
from functools import cache

import numpy as np
import pytest

from kakap.models.length import LengthSample, LifeHistory
from kakap.simulate.length_study import AgeStructuredStock


class Stock(AgeStructuredStock):
    """The simulated stock, with its figures and samples as the estimators take them."""

    @property
    def life(self):
        return LifeHistory(
            linf_cm=self.linf,
            k_per_year=self.k,
            m_k=0.79 if self.m is None else self.m / self.k,
            lmat_cm=self.lmat,
            mortality_factor=self.mortality_factor,
            m_per_year=self.m,
        )

    def expected(self, *arguments, **options):
        return LengthSample(*super().expected(*arguments, **options))

    def sample(self, *arguments, **options):
        return LengthSample(*super().sample(*arguments, **options))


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
    expected_summary: dict

    @property
    def given(self):
        columns = {"linf_cm": "Linf_user", "m_k": "MK_user"}
        return {name: float(self.settings[key] or 0) or None for name, key in columns.items()}

    @property
    def lengths_given(self):
        columns = {"lc_cm": "Lc_user", "lstart_cm": "Lstart_user"}
        return {name: float(self.settings[key] or 0) or None for name, key in columns.items()}

    @property
    def lmat_cm(self):
        return float(self.settings["Lm50"] or 0) or None

    @property
    def pile_up(self):
        return {"0": "off", "1": "on", "999": "estimated"}[self.settings["pile"]]

    def midpoint_sample(self, year):
        sample = self.samples[year]
        return LengthSample(sample.lengths_cm + sample.class_width_cm / 2, sample.counts)


def read_lbb_cases(folder):
    def by_year(name, stock):
        rows = (row for row in tables[name] if row["stock"] == stock)
        return {row.get("year"): row for row in rows if row.get("run", "long") == "long"}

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
            by_year("expected_summary", stock)[None],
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
def shipped_cases(reference):
    return read_lbb_cases(reference("simulated/lbb"))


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
