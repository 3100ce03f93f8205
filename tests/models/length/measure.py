"""Prints the validation figures of docs/length-methods.md. Run it as a script."""

import time
from dataclasses import replace

import numpy as np
from conftest import Stock
from scipy import stats

from kakap.models import NotAssessedError
from kakap.models.length import estimate_lbb, estimate_spr

REPEATS = 100
CONDITIONS = {
    "Assumptions hold": {},
    "Growth varies (CV 0.1)": {"growth_cv": 0.1},
    "Growth varies, M falls with length": {"growth_cv": 0.1, "m": None},
    "Gear misses large fish": {"dome_from": 50},
}


def spr(sample, life):
    return estimate_spr(sample, life).indicators["spr"]


def lbb(sample, life):
    return estimate_lbb(sample, linf_cm=life.linf_cm, m_k=life.m_k).indicators["b_b0"]


def lbb_without_linf(sample, life):
    return estimate_lbb(sample, m_k=life.m_k).indicators["b_b0"]


def misjudged(life, repeat):
    """Errors on an even lattice of quantiles, so that chance adds no bias of its own."""
    levels = (np.array([repeat, repeat * 39 % REPEATS]) + 0.5) / REPEATS
    linf_error, m_error = np.exp(stats.norm.ppf(levels) * [0.05, 0.2])
    return replace(
        life,
        linf_cm=life.linf_cm * linf_error,
        lmat_cm=life.lmat_cm * linf_error,
        m_k=life.m_k * m_error,
        mortality_factor=life.mortality_factor * m_error,
        m_per_year=life.m_per_year and life.m_per_year * m_error,
    )


def cell(method, stock, truth, fish, trips, seconds):
    """Median estimate, the share of limits that hold the truth, and any refusals."""
    found = []
    for seed in range(REPEATS):
        sample = stock.sample(fish, seed, heaped=0.2, trips=trips)
        life = misjudged(stock.life, seed)
        start = time.process_time()
        try:
            found.append(method(sample, life))
        except NotAssessedError:
            continue
        seconds.setdefault(method.__name__, []).append(time.process_time() - start)
    covered = np.mean([value.lower <= truth <= value.upper for value in found])
    refused = f", {REPEATS - len(found)} refused" * (len(found) < REPEATS)
    return f"{np.median([value.estimate for value in found]):.2f} ({covered:.0%}{refused})"


def main():
    seconds = {}
    runs = [("Assumptions hold", 150, 15)] + [(name, 2000, 40) for name in CONDITIONS]
    for name, fish, trips in runs:
        for f in (0.1, 0.25, 0.6):
            stock = Stock(f=f, **CONDITIONS[name])
            cells = [
                f"{stock.spr:.2f}",
                cell(spr, stock, stock.spr, fish, trips, seconds),
                f"{stock.b_b0:.2f}",
                cell(lbb, stock, stock.b_b0, fish, trips, seconds),
                cell(lbb_without_linf, stock, stock.b_b0, fish, trips, seconds),
            ]
            print(f"| {name} | {fish:,} / {trips} | {' | '.join(cells)} |")
    for name, times in seconds.items():
        print(f"{name}: median {np.median(times):.3f} s of CPU, mean {np.mean(times):.3f} s")


if __name__ == "__main__":
    main()
