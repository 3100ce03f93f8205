"""ELEFAN against TropFishR, a score written out in full, and stocks of known growth."""

import contextlib
import csv
import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pytest
from pydantic import ValidationError
from scipy import ndimage, stats

from kakap.data_contracts import ElefanSettings
from kakap.models import NotAssessedError
from kakap.models.length import (
    Growth,
    LengthSeries,
    check_cohorts_progress,
    elefan_score,
    estimate_elefan,
)
from kakap.models.length.elefan.search import Peaks, Ranges, even_scatter, restructure, search
from kakap.models.length.elefan.series import tabulate

QUICK = ElefanSettings(resamples=40)
STOCKS = ("alba", "synLFQ4", "synLFQ7")
WEEKS = 52


@dataclass(frozen=True)
class PulsedStock:
    """One recruitment pulse a year, followed by week and growth group with code of its own.

    The defaults are a spiny lobster's carapace, in cm.
    """

    linf: float = 14.3
    k: float = 0.38
    m: float = 0.74
    f: float = 0.83
    l50: float = 6.0
    l95: float = 7.5
    growth_cv: float = 0.05
    born: float = 0.3
    pulse_sd_years: float = 0.07
    c: float = 0.0
    ts: float = 0.0

    def lengths(self, birth):
        """Growth groups by weeks of age, summed from each week's growth."""
        ages = (np.arange(int(WEEKS * 8 / self.m)) + 0.5) / WEEKS
        speed = self.k * (1 + self.c * np.cos(2 * np.pi * (birth + ages - self.ts))) / WEEKS
        groups = stats.norm.ppf((np.arange(41) + 0.5) / 41)
        grown = 1 - np.exp(speed / 2 - np.cumsum(speed))
        return np.outer(self.linf * (1 + self.growth_cv * groups), grown)

    @cached_property
    def catch(self):
        """Lengths, and by week of the year the share of the catch up to each."""
        edges = np.linspace(0, 1.5 * self.linf, 1001)
        caught = np.zeros((WEEKS, 1000))
        for week in range(WEEKS):
            off_peak = (week / WEEKS - self.born + 0.5) % 1 - 0.5
            recruits = np.exp(-((off_peak / self.pulse_sd_years) ** 2) / 2)
            if recruits < 0.01:
                continue
            lengths = self.lengths(week / WEEKS)
            selected = 1 / (1 + 19 ** ((self.l50 - lengths) / (self.l95 - self.l50)))
            deaths = (self.m + self.f * selected) / WEEKS
            fish = recruits * selected * np.exp(deaths / 2 - np.cumsum(deaths, axis=1))
            when = (week + np.arange(lengths.shape[1])) % WEEKS
            cells = when * 1000 + (lengths / edges[1]).astype(int)
            caught += np.bincount(cells.ravel(), fish.ravel(), caught.size).reshape(caught.shape)
        return edges[1:] - edges[1] / 2, np.cumsum(caught, axis=1) / caught.sum(axis=1)[:, None]

    def series(self, seed, months=11, fish_per_month=150, trips_per_month=5, alike=0.05):
        """Fish measured to 0.1, from trips that favour small or large ones."""
        rng = np.random.default_rng(seed)
        lengths, below = self.catch
        trip_months = np.repeat(np.arange(months), trips_per_month)
        trip_days = (trip_months * 30.4 + rng.uniform(1, 28, trip_months.size)).astype(int)
        trips = np.repeat(np.arange(trip_days.size), fish_per_month // trips_per_month)
        score = rng.normal(0, alike**0.5, trip_days.size)[trips]
        rank = stats.norm.cdf(rng.normal(score, (1 - alike) ** 0.5))
        weeks = (trip_days[trips] / 365.25 % 1 * WEEKS).astype(int)
        found = np.searchsorted((below + np.arange(WEEKS)[:, None]).ravel(), weeks + rank) % 1000
        dates = np.datetime64("2021-01-01") + trip_days[trips]
        return LengthSeries(dates, lengths[found].round(1), np.ones(trips.size), trips)


LOBSTER = PulsedStock()
SCAD = PulsedStock(linf=28, k=1.0, m=1.8, f=1.5, l50=11, l95=14)


def landed_all_year(sample, seed, *, keep_trips=True, days=365):
    """Gives each trip of a sample a landing date at random."""
    offsets = np.random.default_rng([seed, 1]).integers(days, size=sample.trips.max() + 1)
    dates = np.datetime64("2021-01-01") + offsets[sample.trips]
    trips = sample.trips if keep_trips else None
    return LengthSeries(dates, sample.lengths_cm, sample.counts, trips)


def rows_of(series, chosen):
    trips = None if series.trips is None else series.trips[chosen]
    return LengthSeries(
        series.dates[chosen], series.lengths_cm[chosen], series.counts[chosen], trips
    )


def numbers(fit):
    return np.array([[v.estimate, v.lower or 0, v.upper or 0] for v in fit.indicators.values()])


def holds(value, truth):
    return value.lower <= truth <= value.upper


@pytest.fixture(scope="module")
def expected(reference):
    def read(name, stock):
        with (reference("growth-mortality") / f"{name}.csv").open() as file:
            rows = [row for row in csv.DictReader(file) if row.pop("stock") == stock]
        return [{k: v if k == "date" else float(v) for k, v in row.items()} for row in rows]

    return read


@pytest.fixture(scope="module")
def published(expected):
    def series(stock):
        rows = expected("lengths", stock)
        return LengthSeries(*([row[key] for row in rows] for key in ("date", "length", "count")))

    return {stock: series(stock) for stock in STOCKS}


@pytest.fixture(scope="module")
def lobsters():
    return LOBSTER.series(0)


@pytest.fixture(scope="module")
def lobster_fit(lobsters):
    return estimate_elefan(lobsters, QUICK)


@pytest.mark.parametrize("name", STOCKS)
def test_restructuring_and_scores_equal_tropfishr(name, published, expected):
    rows = expected("expected_restructured", name)
    window = int(rows[0]["moving_average"])
    table = tabulate(published[name])
    listed = [row for row in rows if table.edges_cm[0] < row["length"] < table.edges_cm[-1]]
    found = restructure(table.counts, window).ravel()
    assert found == pytest.approx([row["restructured"] for row in listed], abs=1e-6)

    for row in expected("expected_scores", name):
        growth = Growth(*(row[key] for key in ("linf", "k", "t_anchor", "c", "ts")))
        score = elefan_score(published[name], growth, ElefanSettings(moving_average=window))
        assert (score.asp, score.esp, score.rn) == pytest.approx(
            (row["asp"], row["esp"], row["rn"]), abs=1e-6
        )


@pytest.mark.parametrize("name", STOCKS)
@pytest.mark.parametrize("ranges_given", [True, False])
def test_search_beats_tropfishr(name, ranges_given, published, expected):
    best = max(expected("expected_elefan_ga", name), key=lambda row: row["rn"])
    settings = ElefanSettings(moving_average=int(best["moving_average"]), resamples=40)
    ranges = {
        "linf_range_cm": (best["linf_min"], best["linf_max"]),
        "k_range_per_year": (best["k_min"], best["k_max"]),
    }
    fit = estimate_elefan(published[name], settings, **(ranges if ranges_given else {}))
    assert fit.indicators["rn"].estimate > best["rn"]
    assert fit.indicators["rn"].estimate == elefan_score(published[name], fit.growth, settings).rn
    if name == "synLFQ4":
        # It was made with K near 0.5, and the best score lies far from that.
        assert not next(c for c in fit.checks if c.name == "speed_matches_modes").passed
        assert fit.indicators["k"].upper > 0.45


def test_score_equals_following_each_cohort(lobsters):
    table, rng = tabulate(lobsters), np.random.default_rng(0)
    peaks_by_date = restructure(table.counts, 5)
    for _ in range(40):
        growth = Growth(rng.uniform(8, 20), rng.lognormal(-1.5, 1), *rng.uniform(size=3))
        esp = 0
        for values, lengths in zip(
            peaks_by_date, growth.cohort_lengths_cm(table.years).T, strict=True
        ):
            inside = lengths[(lengths >= table.edges_cm[0]) & (lengths < table.edges_cm[-1])]
            crossed = np.digitize(inside, table.edges_cm) - 1
            peak_of_class = ndimage.label(values > 0)[0]
            for peak in set(peak_of_class[crossed]):
                hits = values[crossed[peak_of_class[crossed] == peak]]
                counts_once = peak > 0 and hits.size > 1
                esp += values[peak_of_class == peak].max() if counts_once else hits.sum()
        assert elefan_score(lobsters, growth).esp == pytest.approx(esp, abs=1e-9)


def test_lobster_growth_is_within_the_limits(lobster_fit):
    found = lobster_fit.indicators
    assert holds(found["linf"], LOBSTER.linf)
    assert holds(found["k"], LOBSTER.k)
    assert holds(found["m"], LOBSTER.m)
    assert found["phi_prime"].estimate == pytest.approx(math.log10(0.38 * 14.3**2), abs=0.05)
    assert np.diff(lobster_fit.class_midpoints_cm) == pytest.approx(0.5)
    assert lobster_fit.restructured.shape == (11, lobster_fit.class_midpoints_cm.size)


def test_known_linf_gives_k(lobsters, failed):
    fit = estimate_elefan(lobsters, QUICK, linf_range_cm=(14.3, 14.3))
    assert fit.growth.k_per_year == pytest.approx(LOBSTER.k, rel=0.12)
    assert not failed(fit)


def test_seasonal_growth_is_found():
    series = replace(SCAD, c=0.8, ts=0.6).series(0, months=12, fish_per_month=1000, alike=0.01)
    found = estimate_elefan(series, ElefanSettings(seasonal=True, resamples=40)).indicators
    assert found["c"].estimate > 0.5
    assert found["ts"].estimate == pytest.approx(0.6, abs=0.1)
    assert holds(found["k"], SCAD.k)


def test_scale_and_row_order_change_nothing(lobsters, lobster_fit):
    shuffled = rows_of(lobsters, np.random.default_rng(1).permutation(lobsters.counts.size))
    fit = estimate_elefan(replace(shuffled, lengths_cm=shuffled.lengths_cm * 10), QUICK)
    for name, scale in (("linf", 10), ("k", 1), ("t_anchor", 1), ("m", 1), ("rn", 1)):
        row = list(fit.indicators).index(name)
        assert numbers(fit)[row] == pytest.approx(scale * numbers(lobster_fit)[row])


def test_the_seed_moves_only_the_limits(lobsters, lobster_fit):
    other = estimate_elefan(lobsters, QUICK, seed=7)
    assert other.growth == lobster_fit.growth
    assert other.indicators != lobster_fit.indicators


def test_a_wrong_range_is_flagged(lobsters, failed):
    fit = estimate_elefan(lobsters, QUICK, linf_range_cm=(6, 7.5), k_range_per_year=(0.3, 0.31))
    assert {"few_above_linf", "speed_matches_modes"} <= failed(fit)
    fit = estimate_elefan(lobsters, QUICK, linf_range_cm=(14.3, 14.3), k_range_per_year=(0.41, 2))
    assert "clear_of_bounds" in failed(fit)


def test_a_thin_series_is_flagged(failed):
    series = LOBSTER.series(0, months=4, fish_per_month=30, trips_per_month=2)
    wanted = {"enough_dates", "enough_fish", "enough_trips", "cohorts_progress"}
    assert wanted | {"informative_limits"} <= failed(estimate_elefan(series, QUICK))
    with pytest.raises(NotAssessedError, match="4 samples from 4 months"):
        check_cohorts_progress(series)


def test_a_table_keeps_its_dates_and_classes_with_gaps_empty():
    dates = ["2020-01-01"] * 3 + ["2020-01-16"] * 2 + ["2020-07-02", "2020-09-01"]
    table = tabulate(
        LengthSeries(dates, [4.25, 4.75, 6.25, 4.75, 5.25, 6.25, 5.25], [2, 5, 1, 3, 0.5, 7, 0])
    )
    assert table.years == pytest.approx([2020, 2020 + 15 / 366, 2020.5], abs=1e-9)
    assert table.edges_cm == pytest.approx([4, 4.5, 5, 5.5, 6, 6.5])
    assert table.counts.tolist() == [[2, 5, 0, 0, 1], [0, 3, 0.5, 0, 0], [0, 0, 0, 0, 7]]


def test_measured_fish_are_pooled_alike_as_rows_or_daily_tallies():
    fish = LOBSTER.series(0, fish_per_month=300, trips_per_month=15)
    pairs, counts = np.unique([fish.dates.astype(int), fish.lengths_cm], axis=1, return_counts=True)
    tallies = LengthSeries(pairs[0].astype(int), pairs[1], counts)
    assert len(tabulate(fish).counts) == 11
    assert np.array_equal(tabulate(fish).counts, tabulate(tallies).counts)
    assert np.diff(tabulate(fish, 0.5).edges_cm) == pytest.approx(0.5)


@pytest.mark.parametrize("width_cm", [None, 0.5])
def test_a_stray_is_left_out(lobsters, width_cm):
    lengths_cm = np.append(lobsters.lengths_cm[:-1], 850)
    with_stray = tabulate(replace(lobsters, lengths_cm=lengths_cm), width_cm)
    assert np.array_equal(
        with_stray.counts, tabulate(rows_of(lobsters, slice(-1)), width_cm).counts
    )


@pytest.mark.parametrize("name", STOCKS)
def test_cohorts_progress_in_the_published_stocks(name, published):
    assert check_cohorts_progress(published[name]).passed


def test_cohorts_progress_only_forwards():
    for seed in range(10):
        series = LOBSTER.series(seed)
        backwards = np.datetime64("2021-12-31") - (series.dates - np.datetime64("2021-01-01"))
        assert check_cohorts_progress(series).passed
        assert not check_cohorts_progress(replace(series, dates=backwards)).passed


@pytest.mark.parametrize("keep_trips", [True, False])
def test_a_steady_catch_shows_no_progress(stock, keep_trips):
    snapper = stock(f=0.25, growth_cv=0.1)
    samples = [snapper.sample(2000, seed, heaped=0.15, trips=30) for seed in range(100)]
    series = [landed_all_year(s, seed, keep_trips=keep_trips) for seed, s in enumerate(samples)]
    assert sum(check_cohorts_progress(one).passed for one in series) <= 3


def test_larger_fish_in_one_season_are_not_progress(stock):
    passes = 0
    for seed in range(30):
        series = landed_all_year(stock(f=0.25).sample(3000, seed, trips=100), seed)
        shift_cm = np.round(4 * np.sin(series.dates.astype(int) / 365 * 2 * np.pi))
        passes += check_cohorts_progress(
            replace(series, lengths_cm=series.lengths_cm + shift_cm)
        ).passed
    assert passes <= 1


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"linf_range_cm": (15, 10)}, "range of Linf"),
        ({"k_range_per_year": (0, 1)}, "range of K"),
        ({"k_range_per_year": (0.1, math.nan)}, "range of K"),
        ({"class_width_cm": 5}, "fewer than 6 length classes"),
        ({"class_width_cm": -1}, "class_width_cm"),
        ({"linf_range_cm": (0.1, 0.2)}, "no growth curve"),
    ],
)
def test_impossible_options_are_refused(lobsters, options, reason):
    with pytest.raises(NotAssessedError, match=reason):
        estimate_elefan(lobsters, QUICK, **options)


def test_an_even_window_is_refused():
    with pytest.raises(ValidationError, match="odd"):
        ElefanSettings(moving_average=4)


def awkward_series(seed):
    rng = np.random.default_rng(seed)
    rows = rng.choice([0, 1, 5, 60, 600])
    days = rng.choice(rng.integers(rng.choice([1, 90, 800]), size=rng.choice([1, 3, 9])), rows)
    steps = np.round(rng.gamma(3, rng.choice([0.1, 1, 5]), rows), rng.choice([0, 0, 6]))
    counts = rng.choice([1, 1e-9, 0.3, 1e12, 1e90]) * rng.random(rows) ** rng.choice([0, 1, 30])
    trips = rng.integers(rng.choice([1, 30]), size=rows) if rng.random() < 0.4 else None
    lengths_cm = steps * rng.choice([0.01, 0.5, 20]) * np.where(rng.random(rows) < 0.002, 100, 1)
    return LengthSeries(days, lengths_cm, counts * (rng.random(rows) < 0.9), trips)


def test_awkward_series_give_a_fit_or_a_reason():
    fitted = 0
    for seed in range(25):
        series = awkward_series(seed)
        with contextlib.suppress(NotAssessedError):
            check_cohorts_progress(series)
        with contextlib.suppress(NotAssessedError):
            fit = estimate_elefan(series, QUICK)
            assert np.isfinite(numbers(fit)).all()
            assert all(check.passed or check.message for check in fit.checks)
            fitted += 1
    assert fitted


@pytest.mark.parametrize("dimensions", [2, 4])
def test_tables_searched_together_give_what_each_gives_alone(dimensions):
    rng = np.random.default_rng(0)
    years, edges_cm = 2020 + np.arange(8) / 8, np.arange(21.0)
    tables = np.array([restructure(rng.poisson(5, (8, 20)).astype(float), 5) for _ in range(3)])
    tables[1] = 0
    scatters = (even_scatter(128, dimensions) + rng.uniform(size=(3, 1, dimensions))) % 1
    ranges = Ranges((15, 30), (0.2, 2))
    together = search(Peaks(years, edges_cm, tables), ranges, scatters)
    for table, scatter, found in zip(tables, scatters, together, strict=True):
        [alone] = search(Peaks(years, edges_cm, table[None]), ranges, scatter[None])
        np.testing.assert_allclose(found.esp, alone.esp, atol=2e-9)
        assert found.growth(0, ranges) == alone.growth(0, ranges)
