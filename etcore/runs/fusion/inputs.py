"""The images of a fusion, from results, rasters, MODIS files, folders and archives; and which goes with which."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from itertools import pairwise
from pathlib import Path

from etcore.errors import EtError
from etcore.io.archives import is_archive, list_files
from etcore.io.dated import DatedImage, dated_images
from etcore.io.modis import is_modis
from etcore.io.rasters import is_raster
from etcore.notes import Notes
from etcore.runs.results import Result, is_result

FURTHEST_PAIRING_DAYS = 8
RESULT_LAYERS = ("et", "ndvi", "lst")


@dataclass(frozen=True)
class DatePair:
    """A fine image and the coarse image of its date."""

    fine: DatedImage
    coarse: DatedImage


def find_images(
    paths: Sequence[Path],
    scratch: Path,
    *,
    layer: str = "et",
    band: int | None = None,
    day: date | None = None,
    crs: str | None = None,
) -> list[DatedImage]:
    """By date. A result gives its `layer`; archives are unpacked under `scratch`, which must outlive the fusion."""
    if not paths:
        raise EtError("Fusion needs both fine and coarse images, and one of the two lists is empty.")
    images: list[DatedImage] = []
    files: list[Path] = []
    for path in paths:
        if is_result(path):
            images += result_images(Result(path), layer)
        elif path.is_dir() and (inside := sorted(p for p in path.iterdir() if p.is_dir() and is_result(p))):
            images += [image for folder in inside for image in result_images(Result(folder), layer)]
        elif path.is_dir() or is_archive(path):
            rasters = [file for file in list_files([path], scratch) if is_modis(file) or is_raster(file)]
            if not rasters:
                raise EtError(f"{path.name} holds no rasters or MODIS files. Check that it is the right one.")
            files += rasters
        else:
            files.append(path)
    images += dated_images(files, band, day, crs)
    if not images:
        raise EtError(f"{paths[0].name} holds only quality flags or other side layers. Give the main layer.")
    return sorted(images, key=lambda image: image.first_day)


def result_images(result: Result, layer: str = "et") -> list[DatedImage]:
    """Each date of one layer of a result."""
    if layer not in result.layers or result.layers[layer].kind != "values":
        raise EtError(f"The result '{result.title}' has no layer '{layer}'. It has: {', '.join(result.layers)}.")
    days = result.layers[layer].dates or result.dates[:1]
    return [
        DatedImage(
            name=result.title if len(days) == 1 else f"{result.title}, {day}",
            path=result.path(layer),
            grid=result.grid,
            first_day=day,
            quantity=layer if layer in RESULT_LAYERS else None,
            standard=layer in RESULT_LAYERS and result.layers[layer].unit in ("mm/day", "K", ""),
            synthetic=result.synthetic,
            warnings=tuple(result.warnings) if day == days[0] else (),
            band=result.band(layer, day),
        )
        for day in days
    ]


def fine_by_date(images: Sequence[DatedImage]) -> list[DatedImage]:
    ordered = sorted(images, key=lambda image: image.day)
    for earlier, later in pairwise(ordered):
        if earlier.day == later.day:
            raise EtError(f"{earlier.name} and {later.name} are both fine images of {later.day}. Keep one a date.")
    if len(ordered) < 2:
        raise EtError("Fusion needs fine images of at least two dates, best one before and one after the date wanted.")
    return ordered


def coarse_by_date(images: Sequence[DatedImage], quantity: str | None, days: int, notes: Notes) -> list[DatedImage]:
    """One image a period. A download often holds other products too, which are left out."""
    matching = [image for image in images if quantity is None or image.quantity in (quantity, None)] or list(images)
    if not matching:
        raise EtError("Fusion needs coarse images: one for each fine date, and one for each date wanted.")
    by_day: dict[date, DatedImage] = {}
    for image in (as_composite(image, days) for image in matching):
        kept = by_day.setdefault(image.first_day, image)
        if kept.modis and image.modis and kept.quantity == image.quantity:
            if kept.modis.product != image.modis.product:
                used, spare = kept.modis.product.name, image.modis.product.name
                notes.assume(f"Where both describe a period, {used} was used, not {spare}.")
        elif (kept.path, kept.band) != (image.path, image.band):
            raise EtError(f"{kept.name} and {image.name} are both coarse images of {image.first_day}. Keep one a date.")
    return sorted(by_day.values(), key=lambda image: image.first_day)


def as_composite(image: DatedImage, days: int) -> DatedImage:
    return image if image.modis or days == 1 else replace(image, days=days)


def coarse_for(day: date, coarse: Sequence[DatedImage]) -> DatedImage | None:
    """The image whose period holds the day, or else the nearest, if it is near enough."""
    nearest = min(coarse, key=lambda image: (image.days_from(day), abs(image.day - day)), default=None)
    return nearest if nearest and nearest.days_from(day) <= FURTHEST_PAIRING_DAYS else None


def require_coarse(day: date, purpose: str, coarse: Sequence[DatedImage], notes: Notes) -> DatedImage:
    image = coarse_for(day, coarse)
    if image is None:
        raise EtError(
            f"{purpose} is of {day}, and no coarse image lies within {FURTHEST_PAIRING_DAYS} days of that: they run "
            f"from {coarse[0].first_day} to {coarse[-1].last_day}. Add the coarse image of that date."
        )
    if gap := image.days_from(day):
        tell = notes.warn if gap > 2 else notes.assume
        tell(f"No coarse image covers {day}, so {image.name}, {gap} day(s) away, stands for it.")
    return image


def pair_up(fine: Sequence[DatedImage], coarse: Sequence[DatedImage], notes: Notes) -> list[DatePair]:
    return [DatePair(image, require_coarse(image.day, image.name, coarse, notes)) for image in fine]


def around(day: date, fine: Sequence[DatedImage]) -> list[DatedImage]:
    """Of fine images in order of date, the nearest on each side of a day; the nearest two if it has one side only."""
    after = min(max(sum(image.day <= day for image in fine), 1), len(fine) - 1)
    return list(fine[after - 1 : after + 1])


def coarse_between(fine: Sequence[DatedImage], coarse: Sequence[DatedImage]) -> list[DatedImage]:
    """The coarse images that a series predicts: those between fine images, which are in order of date."""
    observed = {image.day for image in fine}
    return [image for image in coarse if fine[0].day < image.day < fine[-1].day and image.day not in observed]
