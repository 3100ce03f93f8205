"""LBB's effective posterior draws per CPU second, against the same model in JAGS.

python benchmarks/speed_lbb.py WAREHOUSE
"""

import sys
import time
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from unittest.mock import patch

import numpy as np
import polars as pl
from speed_baselines import has_r_package, not_measured, run_r
from speed_ratio import Ratio, print_ratios
from threadpoolctl import threadpool_limits

from kakap.assess.life_history import Figures
from kakap.assess.stocks import read_stocks
from kakap.data_contracts import LbbSettings, Settings
from kakap.models.length import LengthSample, estimate_lbb
from kakap.models.length.lbb import fit
from kakap.models.length.lbb.model import STRAY_SHARE, CatchAtLength, LbbPriors
from kakap.models.length.lbb.sampler import Posterior, sample_posterior
from kakap.models.numerics import Floats
from kakap.sql.warehouse import connect_to_file

WORK, TARGET = "LBB, effective draws per CPU second", 50
PARAMETERS = ("log_linf", "log_z_k", "log_f_m", "log_lc", "log_width")
# The stock-years of these sizes, as quantiles of the number of fish in those with enough.
SIZE_QUANTILES = (0.1, 0.5, 0.9, 1.0)
SEEDS = 100
# About as many as the chains in baselines/lbb.R yield, so that both sides do the same job.
EQUAL_RUN = LbbSettings(min_effective_draws=3000)
MOST_STANDARD_ERRORS = 4


@dataclass(frozen=True)
class Sampled:
    """Each parameter's posterior, and the effective draws and CPU time of one run."""

    mean: Floats
    sd: Floats
    effective: Floats
    seconds: float
    """Of getting the draws."""

    @property
    def worst(self) -> float:
        return float(self.effective.min())

    @property
    def per_second(self) -> float:
        return self.worst / self.seconds


def measure(warehouse: Path) -> list[Ratio]:
    if not has_r_package("rjags"):
        return [not_measured(WORK, TARGET, "install Debian's r-base-core, r-cran-rjags and jags")]
    rows = []
    for sample, figures in _stock_years(warehouse):
        with threadpool_limits(1):
            kakap, _, problem = _in_kakap(sample, figures, EQUAL_RUN)
            usual, fit_s, _ = _in_kakap(sample, figures, LbbSettings())
        jags = _in_jags(*problem, start=kakap.mean)
        if not (_agree(kakap, jags) and _agree(usual, jags)):
            why = f"the posteriors of {figures['species']} differ: {kakap} and {jags}"
            return [not_measured(WORK, TARGET, why)]
        rows.append([jags.per_second, kakap.per_second, usual.per_second, usual.worst / fit_s])
    rates = np.array(rows)
    equal_run, usual_run, whole_fit = (rates[:, 1:] / rates[:, :1]).T
    in_jags, _, in_kakap, _ = rates[usual_run.argmin()]
    note = (
        f"The worst of {len(rows)} stock-years ({_span(usual_run)}) at the default settings. "
        f"For {EQUAL_RUN.min_effective_draws:,} effective draws, about what JAGS yields here, "
        f"{_span(equal_run)}. With Kakap's indicators and checks charged too, {_span(whole_fit)}."
    )
    own, other = f"{in_kakap:,.0f} a second", f"{in_jags:,.0f} in JAGS"
    return [Ratio(WORK, own, other, float(usual_run.min()), TARGET, True, note)]


def _span(ratios: Floats) -> str:
    return f"{ratios.min():.0f}x to {ratios.max():.0f}x"


def _stock_years(warehouse: Path) -> list[tuple[LengthSample, Figures]]:
    settings = Settings()
    with connect_to_file(warehouse) as connection:
        stocks = dict(read_stocks(connection, settings)[1])
    sizes = sorted(
        (fish, key, year)
        for key, stock in stocks.items()
        for year, fish in stock.rows.group_by("year").agg(pl.sum("count")).rows()
        if fish >= settings.lengths.min_fish and year not in stock.refusals
    )
    chosen = [sizes[round(share * (len(sizes) - 1))] for share in SIZE_QUANTILES]
    return [(stocks[key].samples[year], stocks[key].figures) for _, key, year in chosen]


def _in_kakap(
    sample: LengthSample, figures: Figures, settings: LbbSettings
) -> tuple[Sampled, float, tuple[CatchAtLength, Floats, LbbPriors]]:
    """The posterior, the seconds of a whole fit, and the model that it sampled.

    Getting the draws takes all from the lengths on: classes, the peak, and adapting the proposal.
    Weighted draws are worth as many independent ones as would let a mean vary as little between
    seeds, and never more than Kish's number.
    """
    priors = {"linf_cm": figures["linf_cm"], "m_k": figures["m_k_prior"]}
    runs: list[Posterior] = []
    drawn_s, fit_s = [], []

    def sample_and_note(*arguments: Any) -> Posterior:
        runs.append(sample_posterior(*arguments))
        drawn_s.append(time.process_time() - start_s)
        return runs[-1]

    with (
        patch.object(fit, "lbb_target", wraps=fit.lbb_target) as target,
        patch.object(fit, "sample_posterior", sample_and_note),
    ):
        for seed in range(SEEDS):
            start_s = time.process_time()
            estimate_lbb(sample, settings, **priors, seed=seed)
            fit_s.append(time.process_time() - start_s)
    means = np.array([run.draws @ run.weights for run in runs])
    mean = means.mean(axis=0)
    variance = np.mean([(run.draws - mean[:, None]) ** 2 @ run.weights for run in runs], axis=0)
    kish = np.mean([run.effective_draws for run in runs])
    effective = np.minimum(variance / means.var(axis=0, ddof=1), kish)
    sampled = Sampled(mean, np.sqrt(variance), effective, float(np.mean(drawn_s)))
    return sampled, float(np.mean(fit_s)), target.call_args.args


def _in_jags(model: CatchAtLength, counts: Floats, priors: LbbPriors, start: Floats) -> Sampled:
    """Starts at the posterior mean. Neither compiling nor adapting is timed."""
    edges_cm, middles_cm, membership = model.steps
    steps_in_class = membership.sum(axis=1).astype(int)
    tables = {
        "priors": {
            "name": PARAMETERS,
            "log_median": np.log([prior.median for prior in vars(priors).values()]),
            "log_sd": [prior.log_sd for prior in vars(priors).values()],
            "start": start,
        },
        "steps": {"start_cm": edges_cm[:-1, 0], "middle_cm": middles_cm[:, 0]},
        "classes": {
            "count": counts,
            "first": steps_in_class.cumsum() - steps_in_class + 1,
            "last": steps_in_class.cumsum(),
            "stray": STRAY_SHARE,
        },
    }
    with TemporaryDirectory() as name:
        for table, columns in tables.items():
            pl.DataFrame(columns).write_csv(Path(name, f"{table}.csv"))
        seconds = run_r("lbb.R", Path(name))
        return Sampled(*pl.read_csv(Path(name, "posterior.csv")).to_numpy().T, seconds)


def _agree(kakap: Sampled, jags: Sampled) -> bool:
    error = kakap.sd * np.sqrt(1 / (SEEDS * kakap.effective) + 1 / jags.effective)
    gaps = np.abs([kakap.mean - jags.mean, kakap.sd - jags.sd])
    return bool((gaps <= MOST_STANDARD_ERRORS * error).all())


if __name__ == "__main__":
    print_ratios(measure(Path(sys.argv[1])))
