"""What Sabolić and Malarić (2021) draw beside the frontier. doi:10.30521/jes.943813"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from windgis.model.arrays import FloatArray, IntArray
from windgis.model.errors import NotEnoughDataError
from windgis.portfolio.covariance import Covariance

CLOUD_SITES = 200
CLOUD_POINTS = 1500
# The bound needs a dense solve, and with many sites it lies too far from the frontier to tell anything.
BOUND_SITES = 500
# Default risks [%] at which the reserve is measured.
RISKS = np.array([0.1, 0.2, 0.5, 1, 1.5, 2, 3, 4, 5, 6, 8, 10])


def unconstrained_bound(covariance: Covariance, means: FloatArray) -> FloatArray | None:
    """The least σ at each mean if shares could be negative: Markowitz's hyperbola (Figs. 5 to 7).

    None where it says nothing: for many sites, more sites than steps, or equal means.
    """
    size = covariance.n_sites
    if size > BOUND_SITES or size >= covariance.panel.n_steps or np.ptp(covariance.mean) == 0:
        return None
    factor, ridge = covariance.factor(np.arange(size))
    matrix, rows = factor.T @ factor + np.diag(ridge), np.stack([np.ones(size), covariance.mean])
    system = np.block([[matrix, rows.T], [rows, np.zeros((2, 2))]])
    targets = np.vstack([np.zeros((size, len(means))), np.ones(len(means)), means])
    weights = np.linalg.lstsq(system, targets)[0][:size]
    return np.sqrt(np.maximum(np.einsum("sp,sp->p", weights, matrix @ weights), 0.0))


def random_cloud(covariance: Covariance, allowed: IntArray, fixed: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Mean and σ of random mixes of the allowed sites on top of the `fixed` weights, ignoring all limits (Fig. 4).

    Uniform draws crowd around equal weights, so each mix draws its own concentration, from one site to many.
    """
    random = np.random.default_rng(0)
    sites = np.sort(random.choice(allowed, min(len(allowed), CLOUD_SITES), replace=False))
    concentration = np.exp(random.uniform(np.log(0.7), np.log(15), (CLOUD_POINTS, 1))) / len(sites)
    draws = random.gamma(concentration, size=(CLOUD_POINTS, len(sites))) + 1e-300
    weights = (1 - fixed.sum()) * draws / draws.sum(axis=1, keepdims=True)
    factor, _ = covariance.factor(sites)
    pull = covariance.times(fixed) if fixed.any() else fixed
    variances = ((weights @ (factor.T @ factor)) * weights).sum(axis=1) + 2 * weights @ pull[sites] + fixed @ pull
    return weights @ covariance.mean[sites] + fixed @ covariance.mean, np.sqrt(np.maximum(variances, 0.0))


@dataclass(frozen=True)
class ExponentialFit:
    """mean = a·exp(b·σ), with the R² of the logarithm."""

    a: float
    b: float
    r2: float


def exponential_fit(mean: FloatArray, sigma: FloatArray) -> ExponentialFit | None:
    """How the sites' means rise with their σ (Figs. 6 and 7). None from fewer than three distinct sites."""
    used = (mean > 0) & np.isfinite(sigma)
    sigma, logarithm = sigma[used], np.log(mean[used])
    if min(len(np.unique(sigma)), len(np.unique(logarithm))) < 3:
        return None
    slope = np.cov(sigma, logarithm)[0, 1] / sigma.var(ddof=1)
    with np.errstate(over="ignore"):
        scale = np.exp(logarithm.mean() - slope * sigma.mean())
    return ExponentialFit(float(scale), float(slope), float(np.corrcoef(sigma, logarithm)[0, 1] ** 2))


@dataclass(frozen=True, eq=False)
class ReserveCurve:
    """Installed MW per MW of reserve at a default risk of p percent: M = (α/β)·p^β + γ·p (eq. 2)."""

    table: pd.DataFrame
    alpha: float
    beta: float
    gamma: float


def reserve_curve(ramps: FloatArray) -> ReserveCurve:
    """The reserve at a risk p is the change, up or down, that p percent of the ramps exceed."""
    from scipy.optimize import nnls

    risks = RISKS[len(ramps) * RISKS / 100 >= 1]
    reserve = np.quantile(np.abs(ramps), 1 - risks / 100)
    risks, reserve = risks[reserve > 0], reserve[reserve > 0]
    if len(risks) < 4:
        raise NotEnoughDataError(f"A reserve curve needs more than these {len(ramps)} ramps. Give a longer series.")
    # For a given β the fit is linear.
    bases = {beta: np.column_stack([risks**beta / beta, risks]) for beta in np.arange(1, 200) / 200}
    fits = {beta: nnls(basis, 1 / reserve) for beta, basis in bases.items()}
    beta = min(fits, key=lambda value: fits[value][1])
    alpha, gamma = fits[beta][0]
    columns = {"default_risk": risks / 100, "reserve": reserve, "mw_per_reserve_mw": 1 / reserve}
    table = pd.DataFrame({**columns, "fitted": bases[beta] @ fits[beta][0]})
    return ReserveCurve(table, float(alpha), float(beta), float(gamma))
