"""False trends, power and the chance of a verdict, on simulated indices whose truth is known."""

from collections.abc import Iterator
from itertools import product

import numpy as np
from markdown_tables import print_table
from numpy.typing import NDArray

from kakap.data_contracts import TrendSettings
from kakap.models.cpue import fit_trend, fit_weighted_trend
from kakap.models.cpue.trend import filtered_lines, verdict_chances, weighted_lines

Floats = NDArray[np.float64]

SETTINGS = TrendSettings()
LENGTHS = (4, 6, 10, 25)
SERIES = 20_000
FITTED_SERIES = 1_000
NOISE_SDS = (0.15, 0.3)
RNG = np.random.default_rng(0)


def error_patterns(years: int) -> list[Floats]:
    """Log-scale standard errors: equal; improving; bad first year; bad ends; bad middle."""
    at_end = np.isin(np.arange(years), (0, years - 1))
    return [
        np.full(years, 0.2),
        np.geomspace(0.5, 0.1, years),
        np.where(np.arange(years) == 0, 0.6, 0.1),
        np.where(at_end, 0.5, 0.1),
        np.where(at_end, 0.1, 0.5),
    ]


def noise(count: int, years: int, sd: float, autocorrelation: float = 0) -> Floats:
    lags = np.abs(np.subtract.outer(np.arange(years), np.arange(years)))
    return sd * RNG.multivariate_normal(np.zeros(years), autocorrelation**lags, count)


def found(log_index: Floats, errors: Floats) -> tuple[float, float]:
    """The shares of the series in which the paper's test and the weighted one find a trend."""
    year = np.arange(len(errors), dtype=float)
    paper = filtered_lines(year, np.exp(log_index), SETTINGS)[0]
    weighted = weighted_lines(year, log_index, np.diag(errors**2))
    return float((paper.p_value < 0.05).mean()), float((weighted.p_value < 0.05).mean())


def false_trends() -> Iterator[list[str]]:
    cases = {
        "Equal CVs": (slice(1), (0, *NOISE_SDS), 0.0),
        "Unequal CVs, no noise": (slice(1, None), (0,), 0.0),
        "Unequal CVs, with noise": (slice(1, None), NOISE_SDS, 0.0),
        "Noise with autocorrelation 0.5": (slice(None), NOISE_SDS, 0.5),
        "Noise with autocorrelation 0.8": (slice(None), NOISE_SDS, 0.8),
    }
    for name, (patterns, sds, autocorrelation) in cases.items():
        rates = []
        for years in LENGTHS:
            shares = []
            for errors, sd in product(error_patterns(years)[patterns], sds):
                truth = noise(SERIES, years, sd, autocorrelation)
                shares.append(found(truth + errors * noise(SERIES, years, 1), errors))
            rates.append(100 * np.array(shares))
        for column, test in enumerate(("Paper's", "Weighted")):
            cells = (f"{each[:, column].min():.1f}-{each[:, column].max():.1f}" for each in rates)
            yield [name, test, *cells]


def power() -> Iterator[list[str]]:
    """Each series states a detectable fall; a fresh series that falls at that rate is tested."""
    for years, sd in product(LENGTHS, (0, 0.15)):
        errors, year = error_patterns(years)[0], np.arange(years)
        flat, fresh = (noise(FITTED_SERIES, years, np.hypot(sd, errors[0])) for _ in range(2))
        falls = np.array(
            [
                fit_weighted_trend(
                    year.tolist(), index, np.diag(errors**2), quick=True
                ).detectable_change
                for index in np.exp(flat).tolist()
            ]
        )
        paper, weighted = found(fresh + np.outer(np.log1p(-falls), year), errors)
        yield [str(years), str(sd), *map("{:.0%}".format, (np.median(falls), weighted, paper))]


def chances(years: int = 6) -> Iterator[list[str]]:
    """How often the reported verdict is the one that the error-free index gets."""
    year = list(range(years))
    for settings in (SETTINGS, TrendSettings(test="weighted")):
        outcomes = []
        for truth in noise(2 * FITTED_SERIES, years, 1):
            log_index = RNG.uniform(0.02, 0.3) * truth + RNG.normal(0, 0.12) * np.arange(years)
            errors = RNG.uniform(0.05, 0.25, years)
            covariance = np.diag(errors**2)
            seen, true = np.exp([RNG.normal(log_index, errors), log_index]).tolist()
            reported, right = (
                fit_trend(year, index, quick=True).verdict
                if settings.test == "paper"
                else fit_weighted_trend(year, index, known, quick=True).verdict
                for index, known in ((seen, covariance), (true, 0 * covariance))
            )
            chance = verdict_chances(year, seen, covariance, settings)[reported]
            outcomes.append((chance, reported == right))
        table = np.array(outcomes)
        for band, name in enumerate(("Under 50%", "50-70%", "70-90%", "90% or more")):
            rows = table[np.digitize(table[:, 0], (0.5, 0.7, 0.9)) == band]
            stated, seen_share = rows.mean(axis=0)
            yield [settings.test, name, str(len(rows)), f"{stated:.0%}", f"{seen_share:.0%}"]


if __name__ == "__main__":
    spans = [f"{years} years" for years in LENGTHS]
    print_table("False trends, %", ["Series", "Test", *spans], false_trends())
    print_table(
        "Power at the detectable fall",
        ["Years", "Noise", "Median detectable fall", "Found by the weighted test", "The paper's"],
        power(),
    )
    print_table(
        "Chance of the reported verdict",
        ["Test", "Chance", "Series", "Mean chance", "Same verdict without error"],
        chances(),
    )
