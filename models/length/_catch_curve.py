"""The length-converted catch curve (Pauly 1983), and the fishing mortality that it implies."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import special

from ...data_contracts import CatchCurveSettings
from .._arrays import Floats
from .._limits import LIMIT_Z_SCORE, LIMITS, summarise
from .._results import Check, Estimate, NotAssessedError, check
from ._catch_curve_limb import Limb, choose_limb, rates_at_age, read_selection, regress
from ._checks import (
    check_fish_above_linf,
    check_fit,
    check_large_fish,
    check_limits,
    check_one_mode,
    check_sample_size,
    check_selection,
)
from ._design import SamplingDesign, sampling_design
from ._growth_rules import (
    EMPIRICAL_M_CV,
    empirical_m_per_year,
    require_plausible,
    t0_years,
    tmax_years,
)
from ._own_classes import classes_of, is_class_table
from ._sample import LengthSample

_DEFAULTS = CatchCurveSettings()
_DRAWS = 1000
_RESAMPLES = 200
_MIN_POINTS = 5
_MAX_LIMB_LINF_RATIO = 0.9


@dataclass(frozen=True, eq=False)
class CatchCurveFit:
    """Estimates and checks, and a point for each class that holds fish and ends below Linf.

    `log_rates` is ln(count / years to grow through the class), and `fitted_log_rates` is the line,
    at every point. `z_se` is the regression's standard error, which takes growth as known.
    """

    indicators: dict[str, Estimate]
    checks: tuple[Check, ...]
    class_midpoints_cm: Floats
    relative_ages: Floats
    log_rates: Floats
    used: NDArray[np.bool]
    fitted_log_rates: Floats
    z_se: float


def estimate_catch_curve(
    sample: LengthSample,
    settings: CatchCurveSettings = _DEFAULTS,
    *,
    linf_cm: float,
    k_per_year: float,
    m_per_year: float | None = None,
    first_length_cm: float | None = None,
    last_length_cm: float | None = None,
    class_width_cm: float | None = None,
    seed: int = 0,
) -> CatchCurveFit:
    """Z, F and E, from the classes whose midpoints lie between the first and last length.

    An end that is not given is found. Raises NotAssessedError with the reason.
    """
    require_plausible(linf_cm=linf_cm, k_per_year=k_per_year, m_per_year=m_per_year)
    is_table = is_class_table(sample)
    classes = classes_of(sample, class_width_cm, keep=is_table)
    above_linf = check_fish_above_linf(sample, linf_cm)
    design = sampling_design(sample, classes.class_of_row, classes.midpoints_cm, settings)
    limb = choose_limb(classes, linf_cm, first_length_cm, last_length_cm)
    ages, log_rates = rates_at_age(limb.edges_cm, limb.counts, linf_cm)
    z_k, z_k_se, intercept = (float(x) for x in regress(ages[limb.used], log_rates[limb.used]))
    if z_k < 1e-6:
        raise NotAssessedError(
            "the catch does not thin out with age over the classes used, so no mortality fits it"
        )

    rng = np.random.default_rng(seed)
    m_empirical = empirical_m_per_year(k_per_year)
    m = m_per_year or m_empirical
    k_draws = k_per_year * rng.lognormal(0, settings.k_cv, _DRAWS)
    m_k_errors = rng.normal(size=_DRAWS)
    empirical_draws = k_draws * m_empirical / k_per_year * np.exp(EMPIRICAL_M_CV * m_k_errors)
    m_draws = empirical_draws
    if m_per_year is not None:
        m_draws = k_draws * m / k_per_year * np.exp(settings.m_k_cv * m_k_errors)
    z = z_k * k_per_year
    z_draws = k_draws * _draw_z_k(limb, design, linf_cm, z_k_se, settings, rng)
    f, f_draws = max(z - m, 0), np.maximum(z_draws - m_draws, 0)
    midpoints_cm = limb.edges_cm.mean(axis=0)
    indicators = {
        "z": summarise(z_draws, estimate=z),
        "m": summarise(m_draws, estimate=m),
        "m_empirical": summarise(empirical_draws, estimate=m_empirical),
        "f": summarise(f_draws, estimate=f),
        "f_m": summarise(f_draws / m_draws, estimate=f / m),
        "e": summarise(f_draws / (f_draws + m_draws), estimate=f / z),
        "tmax": Estimate(tmax_years(k_per_year)),
        "t0": Estimate(t0_years(linf_cm, k_per_year)),
        "first_length": Estimate(float(midpoints_cm[limb.used][0])),
        "last_length": Estimate(float(midpoints_cm[limb.used][-1])),
    }
    if is_table and first_length_cm is not None and last_length_cm is not None:
        # Whoever names the classes of a table is repeating the textbook regression.
        margin = float(special.stdtrit(limb.points - 2, LIMITS[1])) * z_k_se * k_per_year
        indicators["z"] = Estimate(z, max(z - margin, 0.0), z + margin)

    line = intercept - z_k * ages
    checks = [
        design.check,
        *check_sample_size(sample.fish, design.effective_fish),
        above_linf,
        check_large_fish(sample, linf_cm),
    ]
    checks.append(check_one_mode(classes))
    selection = read_selection(limb, ages, log_rates - line, f / k_per_year)
    if selection is not None:
        indicators["sl50"], indicators["sl95"] = map(Estimate, selection)
    half_selected_cm = selection[0] if selection else limb.edges_cm[0, limb.used][0]
    checks += [
        check_selection(half_selected_cm, linf_cm),
        *_check_limb(limb, linf_cm, line - log_rates, design.effective_fish / sample.fish),
        _check_fishing(z, m),
        check_limits("The exploitation rate", indicators["e"]),
    ]
    per_year = np.log(k_per_year)
    return CatchCurveFit(
        indicators=indicators,
        checks=tuple(checks),
        class_midpoints_cm=midpoints_cm,
        relative_ages=ages / k_per_year,
        log_rates=log_rates + per_year,
        used=limb.used,
        fitted_log_rates=line + per_year,
        z_se=z_k_se * k_per_year,
    )


def _draw_z_k(
    limb: Limb,
    design: SamplingDesign,
    linf_cm: float,
    z_k_se: float,
    settings: CatchCurveSettings,
    rng: np.random.Generator,
) -> Floats:
    """Z/K under errors in Linf, plus the larger of the regression's and the resamples' error."""
    edges_cm, counts = limb.edges_cm[:, limb.used], limb.counts[limb.used]
    # A Linf among the classes used would give their fish no age.
    lowest_cm = min(linf_cm, 2 * edges_cm[1, -1] - edges_cm.mean(axis=0)[-1])
    linf_draws = np.maximum(linf_cm * rng.lognormal(0, settings.linf_cv, (_DRAWS, 1)), lowest_cm)
    z_k = regress(*rates_at_age(edges_cm, counts, linf_draws))[0]

    shares = design.resample(_RESAMPLES, rng)[:, limb.classes[limb.used]]
    # The logarithm is taken as linear about the sample, as a resample may leave a class empty.
    changes = shares / design.shares[limb.classes[limb.used]]
    resampled_se = regress(rates_at_age(edges_cm, counts, linf_cm)[0], changes)[0].std()
    widening = special.stdtrit(limb.points - 2, LIMITS[1]) / LIMIT_Z_SCORE
    error = rng.normal(0, max(resampled_se, z_k_se * widening), _DRAWS)
    draws: Floats = np.maximum(z_k + error, 0)
    return draws


def _check_limb(
    limb: Limb, linf_cm: float, log_misfit: Floats, worth_of_a_fish: float
) -> tuple[Check, ...]:
    counts, end_cm = limb.counts[limb.used], limb.edges_cm[1, limb.used][-1]
    expected = special.softmax(np.log(counts) + log_misfit[limb.used])
    return (
        check(
            "enough_classes",
            limb.points >= _MIN_POINTS,
            limb.points,
            f"The line rests on only {limb.points} length classes. Use narrower classes, or "
            "measure more fish so that the larger classes fill.",
        ),
        check(
            "limb_clear_of_linf",
            end_cm <= _MAX_LIMB_LINF_RATIO * linf_cm,
            end_cm / linf_cm,
            "Mortality was measured on fish close to Linf, where length says little about age "
            "and Z tends to come out low. End the range at a smaller length.",
        ),
        check_fit(counts / counts.sum(), expected, counts.sum() * worth_of_a_fish, limb.points - 2),
    )


def _check_fishing(z: float, m: float) -> Check:
    return check(
        "fishing_detected",
        z > m,
        z / m,
        f"Total mortality ({z:.2g}) is no higher than natural mortality ({m:.2g}), so F is set to "
        "0. The stock may be barely fished, or M too high, or Linf or K too low. Check all three.",
    )
