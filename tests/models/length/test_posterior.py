import emcee
import numpy as np
import pytest
from scipy import stats

from kakap.models import NotAssessedError
from kakap.models.length import estimate_lbb
from kakap.models.length.lbb import fit
from kakap.models.length.lbb.sampler import (
    Peak,
    Target,
    find_peak,
    pareto_k,
    refine,
    sample_posterior,
)

LEVELS = [0.025, 0.5, 0.975]


def quantiles(values, posterior):
    return np.quantile(values, LEVELS, weights=posterior.weights, method="inverted_cdf")


def banana(draws):
    return -(draws[0] ** 2 + ((draws[1] - draws[0] ** 2) / 0.2) ** 2) / 2


def test_the_laplace_start_is_exact_for_a_normal():
    normal = stats.multivariate_normal([1, -2], [[0.04, 0.05], [0.05, 0.09]])
    target = Target(lambda draws: normal.logpdf(draws.T), np.zeros(2), np.full(2, 2.0))
    peak = find_peak(target, np.random.default_rng(0))
    assert peak.mode == pytest.approx(normal.mean, abs=0.02)
    assert peak.covariance == pytest.approx(normal.cov, rel=1e-3)


@pytest.mark.parametrize("start", ["at the peak", "hopeless"])
def test_samples_a_bent_posterior(start):
    rng = np.random.default_rng(0)
    target = Target(banana, np.zeros(2), np.full(2, 2.0))
    peak = (
        Peak(np.full(2, 1e3), 1e-12 * np.eye(2)) if start == "hopeless" else find_peak(target, rng)
    )
    posterior = sample_posterior(target, peak, 4000, rng)
    assert posterior.effective_draws >= 4000
    assert quantiles(posterior.draws[0], posterior) == pytest.approx(
        stats.norm.ppf(LEVELS), abs=0.15
    )


def test_refining_halves_the_error_in_the_limits_of_a_bent_posterior():
    target, errors = Target(banana, np.zeros(2), np.full(2, 2.0)), []
    for rng in map(np.random.default_rng, range(5)):
        rough = sample_posterior(target, find_peak(target, rng), 500, rng)
        both = (rough, refine(target, rough, 32_000, rng))
        errors.append([quantiles(each.draws[0], each) - stats.norm.ppf(LEVELS) for each in both])
    before, after = np.abs(errors).mean(axis=(0, 2))
    assert after < before / 2


@pytest.mark.parametrize(
    "log_density",
    [lambda draws: np.log(-1 - draws[0] ** 2), lambda draws: 1e3 * np.sin(1e5 * draws).sum(axis=0)],
    ids=["impossible", "all spikes"],
)
def test_an_unconverged_fit_is_not_assessed(log_density):
    rng = np.random.default_rng(0)
    target = Target(log_density, np.zeros(3), np.ones(3))
    with pytest.raises(NotAssessedError, match="did not converge"):
        sample_posterior(target, find_peak(target, rng), 1000, rng)


@pytest.mark.parametrize("shape", [0.1, 0.5, 1.0])
def test_pareto_k_finds_the_shape_of_the_tail(shape):
    weights = stats.genpareto(shape).rvs(200_000, random_state=0)
    assert pareto_k(np.log(weights)) == pytest.approx(shape, abs=0.1)


def test_lbb_draws_agree_with_emcee(stock, monkeypatch):
    seen = []

    def watched(target, peak, _, rng):
        seen.extend([target, peak, sample_posterior(target, peak, 5000, rng)])
        return seen[-1]

    monkeypatch.setattr(fit, "sample_posterior", watched)
    estimate_lbb(stock(f=0.25).sample(400, seed=1), linf_cm=80, m_k=0.8)
    target, peak, posterior = seen

    walkers = np.random.default_rng(0).multivariate_normal(peak.mode, peak.covariance, 200)
    sampler = emcee.EnsembleSampler(200, 5, lambda points: target(points.T), vectorize=True)
    sampler.run_mcmc(emcee.State(walkers, random_state=np.random.RandomState(0).get_state()), 1200)
    chains = sampler.get_chain(discard=200, flat=True).T
    for ours, theirs in zip(posterior.draws, chains, strict=True):
        expected = np.quantile(theirs, LEVELS)
        assert quantiles(ours, posterior) == pytest.approx(expected, abs=0.05 * np.ptp(expected))
