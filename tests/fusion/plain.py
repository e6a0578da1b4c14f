"""The published ESTARFM, pixel by pixel in plain float64 NumPy: the oracle and the benchmark's baseline."""

import numpy as np
from scipy.special import fdtrc

from etcore.arrays import Array


def plain_estarfm(
    f1: Array,
    f2: Array,
    c1: Array,
    c2: Array,
    c0: Array,
    valid_range: tuple[float, float],
    window: int = 51,
    pixels: Array | None = None,
) -> Array:
    f1, f2, c1, c2, c0 = (np.asarray(image, np.float64) for image in (f1, f2, c1, c2, c0))
    low, high = valid_range
    half, classes = window // 2, 4
    valid = np.isfinite(f1 + f2 + c1 + c2 + c0)
    limit_1, limit_2 = 2 * np.nanstd(f1) / classes, 2 * np.nanstd(f2) / classes
    with np.errstate(divide="ignore", invalid="ignore"):
        r = 1 - (np.abs((f1 - c1) / (f1 + c1)) + np.abs((f2 - c2) / (f2 + c2))) / 2
    r[~np.isfinite(r)] = 0.5
    rows, cols = np.indices(f1.shape)
    fused = np.full(f1.shape, np.nan)
    for y, x in np.argwhere(valid) if pixels is None else pixels:
        box = (slice(max(y - half, 0), y + half + 1), slice(max(x - half, 0), x + half + 1))
        similar = valid[box] & (np.abs(f1[box] - f1[y, x]) < limit_1) & (np.abs(f2[box] - f2[y, x]) < limit_2)
        n = similar.sum()
        fine = [f1[box][similar], f2[box][similar]]
        coarse = [c1[box][similar], c2[box][similar]]

        distance = np.hypot(rows[box][similar] - y, cols[box][similar] - x)
        w = 1 / ((1 - r[box][similar]) * (1 + distance / half) + 1e-7)
        w /= w.sum()

        v = 1.0
        if n > 5 and abs(coarse[0].mean() - coarse[1].mean()) >= 0.02 * (high - max(low, 0)):
            (sxx, sxy), (_, syy) = np.cov(np.concatenate(coarse), np.concatenate(fine))
            explained = sxy**2 / sxx
            p = fdtrc(1, 2 * n - 2, explained / max(syy - explained, 1e-300) * (2 * n - 2))
            if p <= 0.05 and 0 < sxy / sxx <= 5:
                v = sxy / sxx

        means = np.array([(c0[box] - c[box])[valid[box]].mean() for c in (c1, c2)])
        changes = [v * np.sum(w * (c0[box][similar] - c)) for c in coarse] if n > 5 else means
        t = 1 / (np.abs(means) + 1e-10)
        t /= t.sum()
        fused[y, x] = t[0] * (f1[y, x] + changes[0]) + t[1] * (f2[y, x] + changes[1])
        if not low <= fused[y, x] <= high:
            fused[y, x] = t[0] * np.sum(w * fine[0]) + t[1] * np.sum(w * fine[1])
    return fused
