from dataclasses import replace

import numpy as np
import pytest

from kakap.data_contracts import LbsprSettings
from kakap.models import NotAssessedError
from kakap.models.length import Dome, LengthSample, estimate_lbspr, estimate_lbspr_compat
from kakap.models.length.lbspr import fit as _search

KNOWN_LIFE = LbsprSettings(linf_cv=0.01, m_k_cv=0.01)
each_method = pytest.mark.parametrize("method", [estimate_lbspr, estimate_lbspr_compat])


@pytest.fixture(scope="module")
def varied(stock):
    return lambda f, **others: stock(f=f, growth_cv=0.1, **others)


def life_of(fished, linf_error=1.0, m_k_error=1.0, lmat_error=1.0):
    """The simulated fish mature all at once."""
    lmat = fished.life.lmat_cm * linf_error * lmat_error
    return replace(
        fished.life,
        linf_cm=fished.linf * linf_error,
        m_k=fished.life.m_k * m_k_error,
        lmat_cm=lmat,
        lmat95_cm=1.01 * lmat,
    )


def spr_of(*arguments, **keywords):
    return estimate_lbspr(*arguments, **keywords).indicators["spr"]


@pytest.mark.parametrize("f", [0.1, 0.3, 0.8])
def test_recovers_a_simulated_stock_at_any_class_width(varied, f):
    fished, sprs = varied(f), []
    for width, heaped in [(0.1, 0), (0.5, 0), (1, 0), (1, 0.4), (2, 0), (5, 0)]:
        found = estimate_lbspr(fished.expected(1000, width, heaped), life_of(fished)).indicators
        assert found["f_m"].estimate == pytest.approx(f / fished.m, rel=0.02)
        assert found["sl50"].estimate == pytest.approx(34, abs=0.5)
        assert found["sl95"].estimate == pytest.approx(40, abs=1)
        sprs.append(found["spr"].estimate)
    assert sprs == pytest.approx([fished.spr] * 6, rel=0.02)
    assert np.ptp(sprs) < 0.004


@pytest.mark.parametrize("scale", [0.0125, 3.75])
def test_a_clam_and_a_shark_give_the_same_answer(varied, scale):
    fished = varied(0.3)
    sample, life = fished.expected(width=2), fished.life
    scaled = replace(life, linf_cm=80 * scale, lmat_cm=life.lmat_cm * scale)
    found = spr_of(LengthSample(sample.lengths_cm * scale, sample.counts), scaled)
    assert vars(found) == pytest.approx(vars(spr_of(sample, life)), rel=0.01)


@pytest.mark.parametrize(("strays", "tolerance"), [([130, 400, 4000] * 7, 1e-6), ([105] * 3, 0.1)])
def test_strays_above_linf_do_not_flatter_a_depleted_stock(varied, join, strays, tolerance):
    fished = varied(0.8)
    sample = fished.expected()
    found = spr_of(join(sample, LengthSample(strays, np.ones(len(strays)))), fished.life)
    assert found.estimate == pytest.approx(spr_of(sample, fished.life).estimate, rel=tolerance)


@pytest.mark.parametrize("f", [0.002, 0.3, 0.8])
def test_limits_cover_the_truth_when_the_life_history_is_wrong(varied, f):
    fished, rng, covered = varied(f), np.random.default_rng(0), []
    for seed, (fish, trips) in enumerate([(100, 12), (1000, 30), (10_000, 200)] * 15):
        life = life_of(fished, *rng.lognormal(0, [0.05, 0.2, 0.1]))
        spr = spr_of(fished.sample(fish, seed, heaped=0.2, trips=trips), life)
        covered.append(spr.lower <= fished.spr <= spr.upper)
    assert np.mean(covered) >= 0.9


def test_limits_of_a_known_life_history_match_the_scatter_between_samples(varied):
    fished = varied(0.3)
    samples = (fished.sample(300, seed, trips=15) for seed in range(40))
    found = [spr_of(sample, life_of(fished), KNOWN_LIFE) for sample in samples]
    assert np.mean([spr.lower < fished.spr < spr.upper for spr in found]) >= 0.9
    scatter = np.std([spr.estimate for spr in found])
    assert np.median([spr.upper - spr.lower for spr in found]) < 1.5 * 3.92 * scatter


def test_trips_linf_and_m_k_each_widen_the_limits_and_raised_counts_do_not_narrow_them(varied):
    def width(sample, **looser):
        f_m = estimate_lbspr(sample, fished.life, KNOWN_LIFE.model_copy(update=looser)).indicators[
            "f_m"
        ]
        return f_m.upper - f_m.lower

    fished = varied(0.3)
    sample = fished.sample(5000, seed=1, trips=20)
    shuffled = replace(sample, trips=np.random.default_rng(0).permutation(sample.trips))
    independent = width(shuffled)
    assert width(sample) > 1.5 * independent
    assert width(shuffled, linf_cv=0.05) > 1.5 * independent
    assert width(shuffled, m_k_cv=0.2) > 1.5 * independent
    assert width(fished.expected(1e9)) == pytest.approx(width(fished.expected(1000)), rel=0.05)


def test_a_given_dome_undoes_the_bias_of_a_gear_that_misses_large_fish(varied):
    fished = varied(0.2, dome_from=50)
    sample, life = fished.expected(), life_of(fished)
    dome = Dome(falls_from_cm=50, halved_at_cm=50 + 15 * np.sqrt(2 * np.log(2)))
    assert spr_of(sample, life, dome=dome).estimate == pytest.approx(fished.spr, rel=0.03)
    assert spr_of(sample, life).estimate < 0.7 * fished.spr
    assert spr_of(sample, life, dome=Dome(500, 600)) == spr_of(sample, life)
    with pytest.raises(NotAssessedError, match="start to fall"):
        Dome(60, 50)


def test_a_good_sample_passes_every_check_and_is_fitted(varied, failed):
    fished = varied(0.8)
    fit = estimate_lbspr(fished.sample(20_000, seed=1, trips=400), fished.life)
    assert failed(fit) == set()
    residuals = (fit.observed_counts - fit.fitted_counts) / np.sqrt(fit.fitted_counts + 1)
    assert np.abs(residuals).max() < 4


def test_fish_larger_than_unfished_give_spr_one_and_a_failed_check(varied, failed):
    fished = varied(0.1)
    fit = estimate_lbspr(fished.expected(), life_of(fished, m_k_error=2.5))
    assert fit.indicators["spr"].estimate == pytest.approx(1)
    assert fit.indicators["f_m"].estimate == pytest.approx(0, abs=1e-9)
    assert "clear_of_bounds" in failed(fit)


def test_warns_of_a_wrong_linf_two_gears_and_an_unfinished_search(
    varied, join, failed, monkeypatch
):
    fished = varied(0.1)
    assert "linf_supported" in failed(estimate_lbspr(fished.expected(), life_of(fished, 1.3)))
    mixed = join(varied(0.8).expected(), varied(0.6, l50=71, l95=75).expected(700))
    assert {"one_mode", "model_fits"} <= failed(estimate_lbspr(mixed, fished.life))
    monkeypatch.setattr(_search, "_MAX_EVALUATIONS", 2)
    assert "converged" in failed(estimate_lbspr(fished.expected(), fished.life))


@each_method
def test_the_order_of_rows_does_not_matter(varied, method):
    fished, rng = varied(0.3), np.random.default_rng(0)
    sample = replace(fished.sample(1000, seed=1, trips=30), counts=rng.uniform(0.5, 2, 1000))
    order = rng.permutation(1000)
    shuffled = LengthSample(sample.lengths_cm[order], sample.counts[order], -sample.trips[order])
    assert method(shuffled, fished.life).indicators == method(sample, fished.life).indicators


def test_the_seed_moves_only_the_start_of_the_search(varied):
    fished = varied(0.3)
    sample = fished.sample(500, seed=1, trips=30)
    first, second = (vars(spr_of(sample, fished.life, seed=seed)) for seed in (0, 1))
    assert first == pytest.approx(second, abs=0.003)


@each_method
@pytest.mark.parametrize(
    "columns",
    [([], []), ([30, 31], [0, 0]), ([40], [500]), ([40, 41, 42], [9, 30, 9]), ([400], [50])],
    ids=["empty", "all zeros", "one class", "three classes", "millimetres"],
)
def test_too_little_is_not_assessed(varied, method, columns):
    with pytest.raises(NotAssessedError):
        method(LengthSample(*columns), varied(0.3).life)


@each_method
def test_any_sample_gives_finite_figures_or_a_reason(varied, method):
    rng, fits = np.random.default_rng(0), []
    for _ in range(16):
        width, scale = rng.choice([1, 1.087, 5]), rng.choice([0.0125, 1, 4])
        lengths = rng.choice([rng.uniform(0, 100, 40), rng.lognormal(3.6, 0.3, 40)])
        counts = rng.choice([rng.poisson(3, 40), rng.lognormal(0, 2, 40)])
        sample = LengthSample(
            scale * width * np.round(lengths / width), counts * rng.choice([1e-200, 1, 30, 1e80])
        )
        life = replace(
            varied(0.3).life, linf_cm=80 * scale, lmat_cm=47 * scale, m_k=rng.choice([0.2, 1.5, 5])
        )
        try:
            fits.append(method(sample, life))
        except NotAssessedError:
            continue
    assert fits
    for fit in fits:
        for found in fit.indicators.values():
            figures = [x for x in (found.lower, found.estimate, found.upper) if x is not None]
            assert np.isfinite(figures).all()
            assert figures == sorted(figures)
        assert np.isfinite(fit.fitted_counts).all()
        assert all(check.passed != bool(check.message) for check in fit.checks)


def test_a_class_edge_within_rounding_of_zero_is_harmless(varied):
    lengths = np.arange(0.05, 60, 0.1)
    fit = estimate_lbspr(LengthSample(lengths, 20 * np.exp(-lengths / 10)), varied(0.3).life)
    assert np.isfinite(fit.fitted_counts).all()
