"""Net radiation and the heat that goes into soil or water, in W/m²."""

import numpy as np

from etcore.arrays import Values
from etcore.physics.atmosphere import ZERO_CELSIUS

STEFAN_BOLTZMANN = 5.67e-8


def emitted(temp_k: Values) -> Values:
    return STEFAN_BOLTZMANN * np.square(np.square(temp_k))


def longwave_from_humidity(air_temp_k: Values, vapour_pressure_kpa: Values) -> Values:
    """A clear sky's longwave radiation (Brutsaert 1975)."""
    return 1.24 * (10 * vapour_pressure_kpa / air_temp_k) ** (1 / 7) * emitted(air_temp_k)


def longwave_from_transmissivity(temp_k: Values, tau: Values) -> Values:
    """Bastiaanssen 1995."""
    return 1.08 * (-np.log(tau)) ** 0.265 * emitted(temp_k)


def net_radiation(albedo: Values, shortwave: Values, longwave: Values, emissivity: Values, lst: Values) -> Values:
    return (1 - albedo) * shortwave + emissivity * (longwave - emitted(lst))


def net_radiation_daily(albedo: Values, shortwave: Values, tau: Values) -> Values:
    """As a 24-hour mean (de Bruin 1987)."""
    return (1 - albedo) * shortwave - 110 * tau


def soil_heat_bastiaanssen(rn: Values, lst: Values, albedo: Values, ndvi: Values) -> Values:
    return rn * (lst - ZERO_CELSIUS) * (0.0038 + 0.0074 * albedo) * (1 - 0.98 * np.square(np.square(ndvi)))


def soil_heat_nanjing(rn: Values, lst: Values, albedo: Values, ndvi: Values, bare: Values) -> Values:
    planted = (lst - ZERO_CELSIUS) * (0.0032 + 0.0064 * albedo) * (1 - 0.978 * np.square(np.square(ndvi)))
    return rn * np.where(bare, 0.2, planted)


def soil_heat_from_cover(rn: Values, cover: Values) -> Values:
    """Su 2002."""
    return rn * (0.05 + (1 - cover) * (0.315 - 0.05))


def deep_water_is_warming(month: Values, lat: Values) -> Values:
    """January to June in the north, July to December in the south."""
    return (month <= 6) == (lat >= 0)


def deep_water_heat(rn: Values, warming: Values) -> Values:
    return np.where(warming, 0.9 * rn - 40, rn - 90)


def deep_water_heat_daily(rn_daily: Values, warming: Values) -> Values:
    return np.where(warming, 0.9 * rn_daily - 50, rn_daily - 100)
