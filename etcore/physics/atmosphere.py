"""Moist air. Equation numbers are those of FAO-56 (Allen et al. 1998). Pressures are in kPa."""

import numpy as np

from etcore.arrays import Values

ZERO_CELSIUS = 273.15
SPECIFIC_HEAT = 1004.0  # J/kg/K, of air at constant pressure
LAPSE_RATE = 0.0065  # K/m


def pressure(elevation_m: Values) -> Values:
    """Standard pressure at an elevation (eq. 7)."""
    return 101.3 * ((293 - LAPSE_RATE * elevation_m) / 293) ** 5.26


def psychrometric_constant(pressure_kpa: Values) -> Values:
    """γ in kPa/K (eq. 8)."""
    return 0.665e-3 * pressure_kpa


def saturation_vapour_pressure(temp_c: Values) -> Values:
    """Eq. 11. At the dew point it is the actual vapour pressure (eq. 14)."""
    return 0.6108 * np.exp(17.27 * temp_c / (temp_c + 237.3))


def saturation_slope(temp_c: Values) -> Values:
    """Δ in kPa/K (eq. 13)."""
    return 4098 * saturation_vapour_pressure(temp_c) / (temp_c + 237.3) ** 2


def latent_heat(temp_c: Values) -> Values:
    """λ in J/kg (eq. 3-1)."""
    return (2.501 - 0.002361 * temp_c) * 1e6


def virtual_temperature(temp_k: Values, vapour_pressure_kpa: Values, pressure_kpa: Values) -> Values:
    """Eq. 3-6."""
    return temp_k / (1 - 0.378 * vapour_pressure_kpa / pressure_kpa)


def air_density(temp_k: Values, vapour_pressure_kpa: Values, pressure_kpa: Values) -> Values:
    """ρ in kg/m³ (eq. 3-5)."""
    return 3.486 * pressure_kpa / virtual_temperature(temp_k, vapour_pressure_kpa, pressure_kpa)


def precipitable_water(vapour_pressure_kpa: Values, pressure_kpa: Values) -> Values:
    """The water vapour in the whole column, in cm, from the humidity at the ground."""
    return (0.14 * vapour_pressure_kpa * pressure_kpa + 2.1) / 10


def daytime_temperature(tmin_c: Values, tmax_c: Values, solar_hour: Values, daylight_hours: Values) -> Values:
    """A sine from the minimum at sunrise to the maximum 1.86 hours after noon (Parton and Logan 1981)."""
    since_sunrise = np.maximum(solar_hour - (12 - daylight_hours / 2), 0)
    return tmin_c + (tmax_c - tmin_c) * np.sin(np.pi * since_sunrise / (daylight_hours + 2 * 1.86))


def wind_at_2m(speed: Values, height_m: float) -> Values:
    """Wind over grass, brought from the sensor's height to 2 m (eq. 47)."""
    return speed if height_m == 2 else speed * float(4.87 / np.log(67.8 * height_m - 5.42))
