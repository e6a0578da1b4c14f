"""The weather stations, and how the air at each differs from that at the logger."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Site:
    name: str
    east_km: float
    south_km: float
    watered: bool = True  # stands on a plot of watered grass
    warmer_k: float = 0.0  # beyond what its elevation explains
    wind_factor: float = 1.0


LOGGER = Site("Valley Farm (synthetic)", 6.75, 8.3)
DAILY_SITES = (
    Site("Riverside", 6.6, 6.0, warmer_k=-0.1, wind_factor=0.95),
    Site("South Farm", 9.6, 10.5, wind_factor=1.05),
    Site("East Fields", 13.7, 7.1, warmer_k=0.2),
    Site("West Bench", 1.3, 7.0, warmer_k=0.3, wind_factor=1.08),
    Site("Pine Ridge", 5.25, 1.06, watered=False, wind_factor=1.3),
)
SITES = (LOGGER, *DAILY_SITES)
