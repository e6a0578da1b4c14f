"""The true ET: a daily bucket for the root zone and another for the soil's skin, in every parcel."""

from dataclasses import dataclass

import numpy as np

from .frame import DAY_OF_YEAR, random
from .parcels import Parcels

SKIN_MM = 14.0  # what the top of the soil can lose to the air
WETTEST = 1.22  # the most that any surface evaporates, over reference ET


@dataclass(frozen=True)
class Season:
    """Arrays are (day, 2, parcel), for the worst and the best ground in each parcel. Water is in mm."""

    green: np.ndarray  # share of the ground under green leaves
    dry: np.ndarray  # share of the rest under straw
    skin_wetness: np.ndarray  # 0 to 1
    et: np.ndarray
    supplied: np.ndarray  # by irrigation or from the water table
    drained: np.ndarray  # run-off and seepage
    stored: np.ndarray  # in both buckets, as the day begins


def simulate(parcels: Parcels, reference_et: np.ndarray, rain: np.ndarray) -> Season:
    rng, count = random("husbandry"), len(parcels.covers)
    farmed, water = parcels.each("worldcover") == 40, parcels.each("water")
    own_days = DAY_OF_YEAR[:, None] + farmed * rng.normal(0, 4.5, count)
    thrift = 1 - farmed * rng.beta(1, 9, count)
    green = (parcels.seasonal("green", own_days) * thrift)[:, None] * np.array([[0.72], [1.04]])
    dry = np.broadcast_to(parcels.seasonal("dry", own_days)[:, None], green.shape)
    capacity = parcels.each("root_water_mm") * np.array([[0.6], [1.15]])
    coefficient, unsealed = parcels.each("crop_coefficient"), 1 - parcels.each("sealed")
    # Some farmers water late, and their crops go short.
    watered_below = np.where(water == "irrigation", np.where(farmed, rng.uniform(0.36, 0.72, count), 0.7), 0)
    fed_from_below = np.isin(water, ["groundwater", "flooded", "open"])

    roots, skin = 0.6 * capacity, np.zeros_like(capacity)
    days = []
    for day, demand in enumerate(reference_et):
        stored, leaves = roots + skin, green[day]
        standing = (water == "open") | ((water == "flooded") & (~farmed | (own_days[day] < 268)))
        turn = (roots / capacity).mean(axis=0) < watered_below * (leaves[1] > 0.08)
        to_roots = (turn | fed_from_below) * (capacity - roots)
        to_skin = (turn | standing) * (SKIN_MM - skin)
        skin = skin + to_skin + rain[day]
        soaking = np.maximum(skin - SKIN_MM, 0)
        skin, roots = skin - soaking, roots + to_roots + soaking
        drained = np.maximum(roots - capacity, 0)
        roots = roots - drained

        # Leaves catch more than their share of the light, since the sun is seldom overhead.
        shaded = 1 - (1 - np.minimum(leaves, 1)) ** 1.35
        transpiration = demand * coefficient * shaded * np.minimum(roots / (0.5 * capacity), 1)
        wetness = skin / SKIN_MM
        exposed = np.where(water == "open", coefficient, WETTEST * 0.9 * (1 - shaded) * (1 - 0.4 * dry[day]) * unsealed)
        evaporation = demand * exposed * np.minimum(wetness / 0.75, 1)
        # Moisture creeps up to a dry skin, so bare soil never quite stops evaporating.
        creep = 0.05 * demand * (1 - shaded) * unsealed * (1 - wetness) * roots / capacity
        roots, skin = roots - transpiration - creep, skin - evaporation
        days.append((wetness, transpiration + evaporation + creep, to_roots + to_skin, drained, stored))
    return Season(green, dry, *map(np.array, zip(*days, strict=True)))
