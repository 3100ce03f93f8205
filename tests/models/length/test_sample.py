from dataclasses import replace

import numpy as np
import pytest

from kakap.models import NotAssessedError
from kakap.models.length import LengthSample, LifeHistory, catch_indicators
from kakap.models.length.classes import group_lengths

LIFE = LifeHistory(linf_cm=80, k_per_year=0.2, m_k=1.0, lmat_cm=40, mortality_factor=0.7)


def one_of_each(lengths):
    return LengthSample(lengths, np.ones(len(lengths)))


@pytest.mark.parametrize(
    ("lengths", "width"),
    [
        ([30, 35, 35, 41, 50], 1),
        ([30, 40, 51], 1),
        ([12.5, 17.5, 32.5], 5),
        ([41, 43, 47, 53], 2),
        ([7.25, 7.75, 9.25], 0.5),
        (np.float32([31.2, 33.7, 40.1, 45.0]), 0.1),
        (np.arange(10, 30) * 2.54, 2.54),
        (np.round(np.arange(20, 70) * 1.087, 1), 1.087),
        ([40, 40], 1),
        ([], 1),
    ],
)
def test_class_width_is_the_spacing_of_the_records(lengths, width):
    assert one_of_each(lengths).class_width_cm == pytest.approx(width, rel=2e-3)


def test_a_sample_keeps_its_own_copy():
    counts = np.array([1.5, 0, 2])
    sample = LengthSample([30, 31, 32], counts)
    counts[0] = 99
    assert sample.fish == 3.5


@pytest.mark.parametrize(
    ("length", "count"), [(np.nan, 1), (-1, 1), (np.inf, 1), (30, -1), (30, np.nan), (30, 1e308)]
)
def test_impossible_rows_are_refused(length, count):
    with pytest.raises(NotAssessedError, match="missing, negative or impossibly large"):
        LengthSample([20, length], [1, count])


def test_columns_must_be_parallel():
    with pytest.raises(ValueError, match="equally long"):
        LengthSample([20, 30], [1, 1], [7])


def test_life_history_must_be_positive():
    with pytest.raises(NotAssessedError, match="k_per_year is 0"):
        replace(LIFE, k_per_year=0)


@pytest.mark.parametrize(("factor", "shift"), [(1, 0), (1, 0.5), (1.087, 0)])
def test_heaps_get_a_class_centred_on_each(stock, factor, shift):
    heaped = stock(f=0.3).sample(2000, seed=1, heaped=0.3)
    classes = group_lengths(LengthSample(heaped.lengths_cm * factor + shift, heaped.counts), 60)
    fives = (classes.midpoints_cm - shift) / factor / 5
    assert fives == pytest.approx(round(fives[0]) + np.arange(fives.size), abs=0.01)
    assert classes.counts.sum() == 2000


def test_unheaped_lengths_keep_their_classes(stock):
    assert group_lengths(stock(f=0.6).sample(2000, seed=1), 60).width_cm == 1


def test_catch_indicators_count_fish_as_measured():
    # Lopt is 60, so mega-spawners are above 66.
    sample = LengthSample([39, 40, 65, 67], [10, 50, 15, 25])
    found = catch_indicators(sample, replace(LIFE, trade_limit_cm=30))
    assert {name: value.estimate for name, value in found.items()} == pytest.approx(
        {"immature": 0.1, "mega_spawners": 0.25, "mean_length": 50.4, "trade_limit_ratio": 0.75}
    )
    assert "trade_limit_ratio" not in catch_indicators(sample, LIFE)


def test_a_wide_class_is_split_at_maturity():
    sample = LengthSample([36, 41, 46], [10, 50, 40])
    assert catch_indicators(sample, LIFE)["immature"].estimate == pytest.approx(0.1 + 0.5 * 0.3)


def test_indicator_limits_allow_for_fish_of_one_trip_being_alike(stock):
    fished = stock(f=0.3)
    lengths, shares = fished.catch
    truth = shares[lengths < 47.5].sum()
    found = [
        catch_indicators(fished.sample(2000, seed, trips=25), fished.life)["immature"]
        for seed in range(100)
    ]
    assert np.mean([value.lower < truth < value.upper for value in found]) >= 0.9


def test_croaker_indicators_are_the_published_ones(croaker):
    found = catch_indicators(*croaker)
    assert round(found["immature"].estimate, 2) == 0.10
    assert found["mega_spawners"].estimate < 0.01
