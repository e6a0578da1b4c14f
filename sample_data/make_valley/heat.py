"""From the day's true ET to the temperature of the surface at the overpass.

The surface warms until what it radiates, conducts and gives to the air makes up for the sunlight that evaporation does
not use. Heat leaves by wind and by buoyant plumes, two conductances added in quadrature: there is no similarity theory
here, no kB⁻¹ and no anchor, so the models that are tried on these scenes are not being handed their own equations.
"""

from dataclasses import dataclass

import numpy as np

STEFAN_BOLTZMANN = 5.670e-8
LATENT_HEAT = 2.45e6  # J/kg


@dataclass(frozen=True)
class Surface:
    """The pixels and the air over them at one moment."""

    absorbed_wm2: np.ndarray  # sunlight
    latent_wm2: np.ndarray
    green: np.ndarray
    sealed: np.ndarray
    height_m: np.ndarray
    air_k: np.ndarray
    vapour_kpa: float
    pressure_kpa: float
    wind_ms: float

    def surplus(self, surface_k: np.ndarray) -> np.ndarray:
        """W/m² left over at this temperature; zero in balance."""
        precipitable = 465 * self.vapour_kpa / self.air_k
        sky = 1 - (1 + precipitable) * np.exp(-np.sqrt(1.2 + 3 * precipitable))  # Prata's emissivity
        emissivity = 0.96 + 0.025 * self.green
        net = self.absorbed_wm2 + emissivity * STEFAN_BOLTZMANN * (sky * self.air_k**4 - surface_k**4)
        into_ground = net * (0.04 + 0.25 * (1 - self.green) ** 1.3 + 0.14 * self.sealed)

        excess = surface_k - self.air_k
        stirring = 0.0024 * np.sqrt(self.height_m) / (1 + self.height_m / 25)
        by_wind = (1 + self.wind_ms) * (0.0026 + 0.0085 * self.green**2 + stirring)
        by_plumes = 0.0034 * np.cbrt(np.maximum(excess, 0))
        heat_capacity = 3500 * self.pressure_kpa / self.air_k  # J/m³/K
        return net - into_ground - self.latent_wm2 - heat_capacity * np.hypot(by_wind, by_plumes) * excess

    def temperature(self) -> np.ndarray:
        low, high = self.air_k - 15, self.air_k + 45
        for _ in range(22):
            middle = (low + high) / 2
            too_cool = self.surplus(middle) > 0
            low, high = np.where(too_cool, middle, low), np.where(too_cool, high, middle)
        return (low + high) / 2
