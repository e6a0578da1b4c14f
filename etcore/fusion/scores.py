"""Scores of a prediction against an observed image, added up block by block."""

from dataclasses import dataclass, field

import numpy as np

from etcore.arrays import Array


@dataclass
class Tally:
    """Running sums over the pixels where both images have a value. `centre` is any typical value."""

    centre: float
    sums: Array = field(default_factory=lambda: np.zeros(8))

    def add(self, predicted: Array, observed: Array) -> None:
        both = np.isfinite(predicted) & np.isfinite(observed)
        x, y = (image[both].astype(np.float64) - self.centre for image in (observed, predicted))
        terms = (x, y, x * x, y * y, x * y, np.abs(y - x), np.square(y - x))
        self.sums += [x.size, *(term.sum() for term in terms)]

    def scores(self) -> dict[str, float | None]:
        """Bias is predicted minus observed, and the line is predicted = slope × observed + intercept."""
        n = int(self.sums[0])
        if not n:
            return {"n": 0} | dict.fromkeys(("r", "rmse", "mae", "bias", "slope", "intercept"))
        x, y, xx, yy, xy, absolute, square = (float(mean) for mean in self.sums[1:] / n)
        covariance, x_variance, y_variance = xy - x * y, xx - x * x, yy - y * y
        slope = covariance / x_variance if x_variance > 1e-12 * xx else None
        varies = slope is not None and y_variance > 1e-12 * yy
        return {
            "n": n,
            "r": min(covariance / (x_variance * y_variance) ** 0.5, 1) if varies else None,
            "rmse": square**0.5,
            "mae": absolute,
            "bias": y - x,
            "slope": slope,
            "intercept": None if slope is None else y + self.centre - slope * (x + self.centre),
        }
