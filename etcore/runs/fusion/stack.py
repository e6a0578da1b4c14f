"""Opens and checks the images of a fusion, and fuses them a block at a time."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any

import numpy as np
from rasterio.enums import Resampling
from rasterio.windows import Window

from etcore.arrays import Array
from etcore.errors import EtError
from etcore.fusion import estarfm, kernel
from etcore.fusion.quantities import Quantity
from etcore.fusion.resample import Positions, positions
from etcore.fusion.settings import FusionSettings
from etcore.grid import Grid, with_halo
from etcore.io.area import Area, AreaSource, lay_area, read_area
from etcore.io.dated import DatedImage
from etcore.notes import Notes
from etcore.runs.engine import Progress
from etcore.runs.fusion import checks
from etcore.runs.fusion.demand import Demand
from etcore.runs.fusion.inputs import DatePair
from etcore.runs.fusion.sources import Cleaning, CoarseSource, FineSource, coarse_grid, require_same_ground

FUSION_BLOCK = 256
COMPILING = "Compiling the fusion code (first use only, a few seconds)"
_SAMPLE_SIDE = 300
_FURTHEST_STATION_KM = 50


@dataclass(frozen=True)
class Wanted:
    """A day to predict, and the coarse image that describes it."""

    day: date
    coarse: DatedImage


@dataclass(frozen=True)
class FusedBlock:
    """Each array but `fine` is (wanted day, row, column). With a station, values are for the standard day's weather."""

    values: Array
    pairs_used: Array
    coarse: Array
    coarse_filled: Array  # on the wanted day or on the date of a pair that was used
    fine: tuple[Array, Array]


@dataclass
class Stack:
    grid: Grid
    area: Area | None
    quantity: Quantity
    settings: FusionSettings
    demand: Demand | None
    notes: Notes
    fine: dict[DatedImage, FineSource] = field(default_factory=dict)
    coarse: dict[DatedImage, CoarseSource] = field(default_factory=dict)
    spreads: dict[DatedImage, float] = field(default_factory=dict)
    _levels: dict[tuple[date, int], float] = field(default_factory=dict)

    def weather(self, first_day: date, days: int = 1) -> float:
        """What to divide ET by to take out the weather of a period; 1 without a station."""
        if self.demand and (first_day, days) not in self._levels:
            self._levels[first_day, days] = self.demand.level(first_day, days, self.notes)
        return self._levels.get((first_day, days), 1.0)

    def clear_share(self, image: DatedImage) -> float:
        """The share of the mapped ground on which a coarse image has its own values."""
        mapped = np.any([np.isfinite(source.sample) for source in self.fine.values()], axis=0)
        return float(np.isfinite(self.coarse[image].sample[mapped]).mean())

    @property
    def synthetic(self) -> bool:
        return any(image.synthetic for image in (*self.fine, *self.coarse)) or bool(
            self.demand and self.demand.synthetic
        )

    def fuse(self, first: DatePair, second: DatePair, wanted: Sequence[Wanted], window: Window) -> FusedBlock:
        halo = self.settings.window // 2
        wide, inner = with_halo(window, halo), (slice(halo, -halo), slice(halo, -halo))
        places: dict[Grid, Positions] = {}

        def coarse(image: DatedImage) -> Array:
            source = self.coarse[image]
            if source.grid not in places:
                places[source.grid] = positions(source.grid, self.grid, wide)
            values = places[source.grid].take(source.values, self.settings.resampling == "bilinear")
            return values / np.float32(self.weather(image.first_day, image.days))

        def filled(image: DatedImage) -> Array:
            return np.asarray(self.coarse[image].filled.ravel()[places[self.coarse[image].grid].nearest[inner]])

        def read(pair: DatePair) -> estarfm.Pair:
            level = self.weather(pair.fine.day)
            fine = self.fine[pair.fine].read(wide) / np.float32(level)
            return estarfm.Pair(fine, coarse(pair.coarse), self.spreads[pair.fine] / level)

        one, other = read(first), read(second)
        targets = [estarfm.Target(coarse(each.coarse), position(each.day, first, second)) for each in wanted]
        values, used = estarfm.predict(one, other, targets, self.quantity.valid_range, self.settings)
        coarse_filled = np.array([filled(each.coarse) for each in wanted])
        coarse_filled |= filled(first.coarse) & (used & estarfm.FIRST_PAIR > 0)
        coarse_filled |= filled(second.coarse) & (used & estarfm.SECOND_PAIR > 0)
        coarse_values = np.array([target.coarse[inner] for target in targets])
        fine = one.fine[inner], other.fine[inner]
        if self.area:
            outside = ~self.area.inside(window)
            for image in (*values, *coarse_values, *fine):
                image[outside] = np.nan
        return FusedBlock(values, used, coarse_values, coarse_filled, fine)

    def record(self, pairs: Sequence[DatePair], wanted: Sequence[Wanted]) -> dict[str, Any]:
        """What run.json says of the inputs."""

        def entry(image: DatedImage) -> dict[str, Any]:
            described = {"name": image.name, "band": image.band, "first_day": image.first_day, "days": image.days}
            return described | ({"clear_share": self.clear_share(image)} if image in self.coarse else {})

        return {
            "settings": self.settings.model_dump(),
            "quantity": self.quantity,
            "inputs": {
                "pairs": [{"fine": entry(pair.fine), "coarse": entry(pair.coarse)} for pair in pairs],
                "targets": [{"day": each.day, "coarse": entry(each.coarse)} for each in wanted],
                "area": self.area.name if self.area else None,
                "station": self.demand.station if self.demand else None,
            },
        }


def position(day: date, first: DatePair, second: DatePair) -> float:
    return (day - first.fine.day) / (second.fine.day - first.fine.day)


@contextmanager
def open_stack(
    pairs: Sequence[DatePair],
    other_coarse: Sequence[DatedImage],
    *,
    truth: DatedImage | None = None,
    area: AreaSource | None,
    settings: FusionSettings,
    demand: Demand | None,
    notes: Notes,
    progress: Progress,
) -> Iterator[Stack]:
    """Everything that can be wrong with the inputs is found here, before anything is written."""
    fine = sorted({pair.fine for pair in pairs} | ({truth} if truth else set()), key=lambda image: image.day)
    coarse = sorted({*(pair.coarse for pair in pairs), *other_coarse}, key=lambda image: image.first_day)
    name, leader = checks.named_quantity([*fine, *coarse], settings), pairs[0].fine
    laid = None if area is None else _lay(area, leader)
    grid = laid.grid if laid else leader.grid
    progress.report("Reading the fine images")
    samples = {image: _fine_sample(image, grid, leader) for image in fine}
    cleanings = {image: _fine_cleaning(image, sample, name, settings, notes) for image, sample in samples.items()}
    quantity = checks.decide_quantity(name, leader, cleanings[leader](samples[leader]), settings, notes)
    stack = Stack(grid, laid, quantity, settings, _usable_demand(demand, quantity, grid, notes), notes)
    with ExitStack() as files:
        for image, sample in samples.items():
            checks.check_range(image, cleanings[image](sample), quantity, "fine", notes)
            cleaning = replace(cleanings[image], quantity=quantity)
            read = files.enter_context(image.reading(grid, Resampling.bilinear))
            stack.fine[image] = FineSource(image, grid, read, cleaning, cleaning(sample))
        for index, image in enumerate(coarse):
            progress.report("Reading the coarse images", 0.1 + 0.4 * index / len(coarse))
            stack.coarse[image] = _read_coarse(image, stack, leader)
        _check_together(stack, pairs)
        for index, pair in enumerate(pairs):
            stack.weather(pair.fine.day)
            stack.weather(pair.coarse.first_day, pair.coarse.days)
            part = progress.part(0.5 + 0.5 * index / len(pairs), 0.5 + 0.5 * (index + 1) / len(pairs))
            stack.spreads[pair.fine] = stack.fine[pair.fine].spread(part)
        kernel.load(on_compile=lambda: progress.report(COMPILING, 1))
        yield stack


def _lay(area: AreaSource, image: DatedImage) -> Area:
    if image.grid.crs is None:
        raise EtError(f"{image.name} has no coordinate system, so an area cannot be cut from it. Leave the area out.")
    return lay_area(read_area(area), image.grid)


def _fine_sample(image: DatedImage, grid: Grid, leader: DatedImage) -> Array:
    require_same_ground(image, leader.grid, leader.name)
    sample = image.read(grid.coarsened(_SAMPLE_SIDE))
    if not np.isfinite(sample).any():
        raise EtError(
            f"{image.name} has no valid pixels in the area to be fused: it is all cloud, or lies elsewhere. "
            "Choose fine images of one place."
        )
    return sample


def _fine_cleaning(
    image: DatedImage, sample: Array, quantity: str | None, settings: FusionSettings, notes: Notes
) -> Cleaning:
    zeros = 0 if image.has_nodata else float(np.mean(sample == 0))
    could_be_et = quantity == "et" or (quantity is None and np.nanmax(sample) < 30 and np.nanmax(sample) > 1.6)
    if zeros == 1:
        raise EtError(f"{image.name} is 0 everywhere. Check that it is the right file and band.")
    if zeros > 0.02 and could_be_et:
        notes.warn(f"{zeros:.0%} of {image.name} is exactly 0 and was taken as no ET. If 0 means no data, tag it so.")
    elif zeros > 0.02:
        notes.assume(
            f"{image.name} names no nodata value, and {zeros:.0%} of it is exactly 0. That was taken as missing."
        )
    return Cleaning(settings.fine_scale or 1, settings.fine_offset or 0, zeros > 0.02 and not could_be_et)


def _read_coarse(image: DatedImage, stack: Stack, leader: DatedImage) -> CoarseSource:
    require_same_ground(image, leader.grid, leader.name)
    grid = coarse_grid(image, stack.grid, leader.name, stack.notes)
    stored, sample_grid = image.read(grid), stack.grid.coarsened(_SAMPLE_SIDE)
    zero_is_missing = not image.has_nodata and stack.quantity.name != "et" and np.mean(stored == 0) > 0.02
    if zero_is_missing:
        stack.notes.assume(
            "Coarse images that name no nodata value have many pixels of 0, which were taken as missing."
        )
    cleaning = Cleaning(stack.settings.coarse_scale or 1, stack.settings.coarse_offset or 0, bool(zero_is_missing))
    checks.check_range(image, cleaning(stored), stack.quantity, "coarse", stack.notes)
    values = replace(cleaning, quantity=stack.quantity)(stored)
    return CoarseSource.of(image, grid, values, positions(grid, sample_grid, sample_grid.whole).take(values, False))


def _check_together(stack: Stack, pairs: Sequence[DatePair]) -> None:
    settings, notes = stack.settings, stack.notes
    confirmed = settings.coarse_scale == 1 and settings.coarse_offset is None
    for pair in pairs:
        checks.check_pair(stack.fine[pair.fine], stack.coarse[pair.coarse], stack.quantity, confirmed, notes)
    checks.check_roles(stack.fine[pairs[0].fine], stack.coarse[pairs[0].coarse], notes)
    for sources in (stack.fine, stack.coarse):
        trusted = confirmed or all(image.standard for image in sources)
        checks.check_levels({image.name: s.sample for image, s in sources.items()}, stack.quantity, trusted, notes)


def _usable_demand(demand: Demand | None, quantity: Quantity, grid: Grid, notes: Notes) -> Demand | None:
    if demand is None:
        return None
    if quantity.name != "et":
        notes.warn(f"The station was not used: reference ET helps to fuse ET, not {quantity.label}.")
        return None
    notes.include(demand.notes)
    notes.assume(f"ET was fused as a fraction of the reference ET at station {demand.station}, and multiplied back.")
    if demand.place and grid.crs and (km := grid.distance_km(*demand.place)) > _FURTHEST_STATION_KM:
        notes.warn(f"Station {demand.station} lies {km:.0f} km from the images, so its weather may not be theirs.")
    return demand
