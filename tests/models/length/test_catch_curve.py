"""The length-converted catch curve against R, a paper, and stocks of known mortality."""

import contextlib
import csv
import math
from dataclasses import astuple, replace

import numpy as np
import pytest
from scipy import stats

from kakap.models import NotAssessedError
from kakap.models.length import LengthSample, estimate_catch_curve

SNAPPER = {"linf_cm": 80, "k_per_year": 0.23, "m_per_year": 0.18}


def estimates(fit):
    return {name: value.estimate for name, value in fit.indicators.items()}


@pytest.mark.parametrize(
    ("folder", "name"),
    [
        # The first two were fitted with lm, the others with TropFishR.
        ("simulated/growth-mortality", "sim_snapper"),
        ("simulated/growth-mortality", "sim_scad"),
        ("growth-mortality", "alba"),
        ("growth-mortality", "synLFQ4"),
        ("growth-mortality", "synLFQ7"),
    ],
)
def test_z_equals_that_of_r(folder, name, reference):
    def read(table):
        with (reference(folder) / f"{table}.csv").open() as file:
            rows = [row for row in csv.DictReader(file) if row.pop("stock") == name]
        return {key: [float(row[key]) for row in rows] for key in rows[0] if key != "date"}

    lengths = read("lengths")
    wanted = {key: value for key, [value] in read("expected_catch_curve").items()}
    sample = LengthSample(lengths["length"], lengths["count"])
    growth = {"linf_cm": wanted["linf"], "k_per_year": wanted["k"]}
    fit = estimate_catch_curve(
        sample,
        **growth,
        first_length_cm=wanted["first_length"],
        last_length_cm=wanted["last_length"],
    )
    assert (*astuple(fit.indicators["z"]), fit.z_se) == pytest.approx(
        [wanted[key] for key in ("z", "lower", "upper", "se")], abs=1e-6
    )
    automatic = estimate_catch_curve(sample, **growth)
    assert estimates(automatic)["z"] == pytest.approx(wanted["z"], rel=0.15)


def test_the_figure_holds_the_regression(stock):
    fit = estimate_catch_curve(stock(f=0.25).sample(2000, 0, trips=40), **SNAPPER)
    line = stats.linregress(fit.relative_ages[fit.used], fit.log_rates[fit.used])
    assert (estimates(fit)["z"], fit.z_se) == pytest.approx((-line.slope, line.stderr))
    assert fit.fitted_log_rates == pytest.approx(line.intercept + line.slope * fit.relative_ages)
    assert 80 * -np.expm1(-0.23 * fit.relative_ages) == pytest.approx(fit.class_midpoints_cm)


def test_the_lobster_paper(stock):
    """Kembaren and Suman (2023) put Linf in mm into Pauly's equation for t0."""
    lobster = stock(f=0.83, m=0.74, linf=143, k=0.38, l50=65, l95=75)
    sample = lobster.expected(1581, width=5)
    in_mm = estimates(
        estimate_catch_curve(sample, linf_cm=143, k_per_year=0.38, first_length_cm=90)
    )
    assert in_mm["t0"] == pytest.approx(-0.282, abs=5e-4)
    assert in_mm["tmax"] == pytest.approx(7.9, abs=0.05)
    assert in_mm["m"] == in_mm["m_empirical"] == pytest.approx(0.74, abs=5e-3)
    assert in_mm["e"] == pytest.approx(0.53, abs=5e-3)

    sample = replace(sample, lengths_cm=sample.lengths_cm / 10)
    in_cm = estimates(
        estimate_catch_curve(sample, linf_cm=14.3, k_per_year=0.38, first_length_cm=9)
    )
    assert in_cm.pop("t0") == pytest.approx(-0.532, abs=5e-4)
    for name, value in in_cm.items():
        scale = 10 if name.endswith("length") or name.startswith("sl") else 1
        assert scale * value == pytest.approx(in_mm[name])


@pytest.mark.parametrize("growth_cv", [0, 0.1])
@pytest.mark.parametrize("f", [0.1, 0.25, 0.6])
def test_the_automatic_range_recovers_z_and_selection(stock, f, growth_cv):
    sample = stock(f=f, growth_cv=growth_cv).expected(5000)
    found = estimates(estimate_catch_curve(sample, **SNAPPER))
    assert found["z"] == pytest.approx(f + 0.18, rel=0.06 if growth_cv else 0.02)
    assert (found["sl50"], found["sl95"]) == pytest.approx((34, 40), abs=1)


def test_limits_cover_the_truth_when_growth_and_m_are_misjudged(stock):
    rng, covered = np.random.default_rng(0), []
    for seed in range(100):
        linf, k, m_k = rng.lognormal(0, [0.05, 0.2, 0.2])
        found = estimate_catch_curve(
            stock(f=0.25, growth_cv=0.1).sample(2000, seed, trips=40),
            linf_cm=80 * linf,
            k_per_year=0.23 * k,
            m_per_year=0.18 * k * m_k,
        ).indicators
        truths = {"z": 0.43, "f": 0.25, "e": 0.25 / 0.43}
        covered.append([found[name].lower <= x <= found[name].upper for name, x in truths.items()])
    assert np.mean(covered, axis=0).min() >= 0.9


def test_either_end_can_be_given_alone(stock):
    def ends(**given):
        found = estimates(estimate_catch_curve(stock(f=0.25).expected(5000), **SNAPPER, **given))
        return found["first_length"], found["last_length"]

    first, last = ends()
    assert ends(first_length_cm=49.5) == (50, last)
    assert ends(last_length_cm=70) == (first, 70)
    assert ends(first_length_cm=45, last_length_cm=60, class_width_cm=4) == (45.5, 57.5)


def test_z_below_m_is_no_fishing(stock, failed):
    fit = estimate_catch_curve(stock(f=0.1).expected(), **SNAPPER | {"m_per_year": 0.4})
    assert [astuple(fit.indicators[name])[:2] for name in ("f", "f_m", "e")] == [(0, 0)] * 3
    assert "fishing_detected" in failed(fit)


def test_checks(stock, failed, join):
    assert not failed(estimate_catch_curve(stock(f=0.6).sample(3000, 0, trips=60), **SNAPPER))
    sample = stock(f=0.25).expected(5000, width=2)
    near_linf = estimate_catch_curve(sample, **SNAPPER, first_length_cm=72, last_length_cm=90)
    assert {"enough_classes", "limb_clear_of_linf"} <= failed(near_linf)
    two_gears = join(
        stock(f=1.5, l50=20, l95=24).expected(), stock(f=0.6, l50=50, l95=54).expected()
    )
    assert {"one_mode", "model_fits"} <= failed(estimate_catch_curve(two_gears, **SNAPPER))


def test_scale_and_row_order_change_nothing(stock):
    sample = stock(f=0.25).sample(2000, 0, heaped=0.3, trips=40)
    small = LengthSample(sample.lengths_cm[::-1] / 10, sample.counts, sample.trips[::-1])
    fit = estimate_catch_curve(sample, **SNAPPER)
    other = estimate_catch_curve(small, **SNAPPER | {"linf_cm": 8})
    for name in ("z", "f", "e"):
        assert astuple(other.indicators[name]) == pytest.approx(astuple(fit.indicators[name]))


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"linf_cm": 40}, "longer than Linf"),
        ({"k_per_year": 0}, "k_per_year"),
        ({"m_per_year": math.nan}, "m_per_year"),
        ({"first_length_cm": 60, "last_length_cm": 50}, "fewer than 3 length classes"),
        ({"first_length_cm": 20, "last_length_cm": 34}, "does not thin out"),
    ],
)
def test_refusals(stock, options, reason):
    with pytest.raises(NotAssessedError, match=reason):
        estimate_catch_curve(stock(f=0.25).expected(), **SNAPPER | options)


def fit_awkward_sample(seed):
    rng = np.random.default_rng(seed)
    rows, scale = rng.choice([0, 1, 6, 60, 600]), rng.choice([0.01, 0.5, 20])
    steps = np.round(
        rng.gamma(rng.choice([1, 4]), rng.choice([0.1, 1, 5]), rows), rng.choice([0, 6])
    )
    counts = rng.choice([1, 1e-9, 0.3, 1e12, 1e90]) * rng.random(rows) ** rng.choice([0, 1, 200])
    trips = rng.integers(rng.choice([1, 30]), size=rows) if rng.random() < 0.4 else None
    options = {
        "first_length_cm": 3 * scale,
        "last_length_cm": 30 * scale,
        "class_width_cm": 2 * scale,
    }
    return estimate_catch_curve(
        LengthSample(steps * scale, counts, trips),
        linf_cm=rng.choice([5, 30.5, 60, 4000]) * scale,
        k_per_year=rng.choice([0.01, 0.5, 20]),
        **{name: value for name, value in options.items() if rng.random() < 0.4},
    )


def test_awkward_samples_give_a_fit_or_a_reason():
    fitted = 0
    for seed in range(300):
        with contextlib.suppress(NotAssessedError):
            fit = fit_awkward_sample(seed)
            assert np.isfinite([x or 0 for v in fit.indicators.values() for x in astuple(v)]).all()
            assert 0 <= fit.indicators["e"].lower <= fit.indicators["e"].upper <= 1
            fitted += 1
    assert fitted > 20
