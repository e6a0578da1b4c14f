"""How well estimates agree with a reference."""

from dataclasses import dataclass

import numpy as np

from etcore.arrays import Values

FEWEST_PAIRS_FOR_FIT = 5  # through fewer points, a line fits well by chance


@dataclass(frozen=True)
class Agreement:
    """Errors are estimate minus reference, in their unit. None stands for what the pairs cannot give."""

    n: int
    mean_estimate: float | None = None
    mean_reference: float | None = None
    bias: float | None = None
    mae: float | None = None
    rmse: float | None = None
    mean_relative_error_pct: float | None = None  # of |error| / reference, where the reference is above zero
    r: float | None = None
    slope: float | None = None  # estimate = slope × reference + intercept, by least squares
    intercept: float | None = None


def agreement(estimate: Values, reference: Values) -> Agreement:
    """Over the pairs in which both values are finite."""
    y, x = np.asarray(estimate, np.float64).ravel(), np.asarray(reference, np.float64).ravel()
    both = np.isfinite(x) & np.isfinite(y)
    y, x = y[both], x[both]
    if not x.size:
        return Agreement(0)
    error, positive = y - x, x > 0
    r = slope = intercept = None
    if x.size >= FEWEST_PAIRS_FOR_FIT and x.std() > 1e-12:
        covariance = np.mean((x - x.mean()) * (y - y.mean()))
        slope = float(covariance / x.var())
        intercept = float(y.mean() - slope * x.mean())
        r = float(np.clip(covariance / (x.std() * y.std()), -1, 1)) if y.std() > 1e-12 else None
    return Agreement(
        n=x.size,
        mean_estimate=float(y.mean()),
        mean_reference=float(x.mean()),
        bias=float(error.mean()),
        mae=float(np.abs(error).mean()),
        rmse=float(np.sqrt(np.mean(error**2))),
        mean_relative_error_pct=float(100 * np.mean(np.abs(error[positive]) / x[positive])) if positive.any() else None,
        r=r,
        slope=slope,
        intercept=intercept,
    )
