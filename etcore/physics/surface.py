"""Surface properties from reflectance and thermal radiance. Bands run blue, green, red, NIR, SWIR1, SWIR2."""

from collections.abc import Sequence

import numpy as np

from etcore.arrays import Values

TASUMI_WEIGHTS = (0.254, 0.149, 0.147, 0.311, 0.103, 0.036)
LIANG_WEIGHTS = (0.356, 0.0, 0.130, 0.373, 0.085, 0.072)
PATH_ALBEDO = 0.03

# Jiménez-Muñoz et al. 2009 and 2014: each of ψ1, ψ2, ψ3 is a·w² + b·w + c.
_ATMOSPHERE_FITS = {
    "TM": ((0.08735, -0.09553, 1.10188), (-0.69188, -0.58185, -0.29887), (-0.03724, 1.53065, -0.45476)),
    "ETM+": ((0.07593, -0.07132, 1.08565), (-0.61438, -0.70916, -0.19379), (-0.02892, 1.46051, -0.43199)),
    "OLI": ((0.04019, 0.02916, 1.01523), (-0.38333, -1.50294, 0.20324), (0.00918, 1.36072, -0.27514)),
}


def normalised_difference(first: Values, second: Values) -> Values:
    """NDVI from NIR and red. Dark water can have negative surface reflectance, which is taken as almost none."""
    first, second = np.maximum(first, 1e-3), np.maximum(second, 1e-3)
    return (first - second) / (first + second)


def savi(nir: Values, red: Values, soil_factor: float = 0.5) -> Values:
    return (1 + soil_factor) * (nir - red) / (nir + red + soil_factor)


def savi_from_ndvi(ndvi: Values) -> Values:
    """Where the bands are not at hand (Fisher et al. 2008)."""
    return 0.45 * ndvi + 0.132


def weighted_albedo(bands: Sequence[Values], weights: Sequence[float]) -> Values:
    return sum(weight * band for weight, band in zip(weights, bands, strict=True))


def liang_albedo(bands: Sequence[Values]) -> Values:
    return weighted_albedo(bands, LIANG_WEIGHTS) - 0.0018


def albedo_from_top_of_atmosphere(bands: Sequence[Values], irradiances: Sequence[float], tau: Values) -> Values:
    """Each band counts by its share of the sunlight; `tau` is the one-way transmissivity."""
    shares = [irradiance / sum(irradiances) for irradiance in irradiances]
    return (weighted_albedo(bands, shares) - PATH_ALBEDO) / tau**2


def cover_fraction(ndvi: Values, bare: Values, full: Values) -> Values:
    return np.clip((ndvi - bare) / (full - bare), 0, 1)


def lai_from_cover(cover: Values) -> Values:
    return -2 * np.log(1 - np.minimum(cover, 0.95))


def lai_from_savi(savi: Values) -> Values:
    return np.clip(-np.log(np.maximum(0.69 - savi, 1e-4) / 0.59) / 0.91, 0, 6)


def emissivity_from_ndvi(ndvi: Values) -> Values:
    """Van de Griend and Owe 1993, within the range that it was fitted on; 1 where NDVI is negative."""
    return np.where(ndvi < 0, 1, 1.0094 + 0.047 * np.log(np.clip(ndvi, 0.16, 0.73)))


def emissivity_from_cover(cover: Values) -> Values:
    return 0.986 + 0.004 * cover


def brightness_temperature(radiance: Values, k1: float, k2: float) -> Values:
    return k2 / np.log(k1 / np.maximum(radiance, 1e-3) + 1)


def band_radiance(temp_k: Values, k1: float, k2: float) -> Values:
    return k1 / np.expm1(k2 / temp_k)


def temperature_without_atmosphere(radiance: Values, emissivity: Values, k1: float, k2: float) -> Values:
    return brightness_temperature(radiance, k1, k2) / emissivity**0.25


def blackbody_radiance(
    radiance: Values, emissivity: Values, tau: Values, upwelling: Values, downwelling: Values
) -> Values:
    """The radiative transfer equation, solved for the surface. Radiances are in W/m²/sr/µm."""
    return (radiance - upwelling - tau * (1 - emissivity) * downwelling) / (tau * emissivity)


def thermal_atmosphere(water_cm: Values, sensor: str) -> tuple[Values, Values, Values]:
    """Transmissivity, upwelling and downwelling radiance in the thermal band, from the water vapour column."""
    psi1, psi2, psi3 = (a * water_cm**2 + b * water_cm + c for a, b, c in _ATMOSPHERE_FITS[sensor])
    return 1 / psi1, -(psi2 + psi3) / psi1, psi3
