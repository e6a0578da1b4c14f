"""What can cover the ground: its season, its thirst and its colour."""

from dataclasses import dataclass, field

Spectrum = tuple[float, float, float, float, float, float]  # reflectance in Landsat 8 bands 2 to 7

CROP_LEAF: Spectrum = (0.021, 0.055, 0.026, 0.47, 0.185, 0.072)
BROAD_LEAF: Spectrum = (0.026, 0.074, 0.034, 0.52, 0.225, 0.092)
TREE_LEAF: Spectrum = (0.017, 0.044, 0.022, 0.36, 0.155, 0.060)
NEEDLE: Spectrum = (0.015, 0.033, 0.019, 0.25, 0.105, 0.045)
GRASS_LEAF: Spectrum = (0.030, 0.070, 0.042, 0.39, 0.210, 0.098)
STRAW: Spectrum = (0.088, 0.135, 0.170, 0.29, 0.345, 0.230)
SOIL: Spectrum = (0.100, 0.148, 0.186, 0.255, 0.325, 0.280)
LITTER: Spectrum = (0.050, 0.073, 0.096, 0.175, 0.240, 0.165)
MUD: Spectrum = (0.042, 0.062, 0.062, 0.095, 0.075, 0.045)
SAND: Spectrum = (0.150, 0.200, 0.235, 0.295, 0.360, 0.320)
CONCRETE: Spectrum = (0.128, 0.150, 0.156, 0.19, 0.215, 0.195)


@dataclass(frozen=True)
class Cover:
    name: str
    worldcover: int
    green: dict[int, float] = field(default_factory=lambda: {1: 0.0})  # day of the year: share under green leaves
    dry: dict[int, float] = field(default_factory=lambda: {1: 0.0})  # share of the rest under straw or stubble
    height_m: float = 0.3  # when fully grown
    crop_coefficient: float = 1.0  # ET over reference ET, under a closed canopy with ample water
    root_water_mm: float = 110  # what the roots can draw from a full soil
    water: str = "rain"  # or "irrigation", "groundwater", "flooded" or "open"
    sealed: float = 0.0  # share under roofs and paving
    leaf: Spectrum = CROP_LEAF
    ground: Spectrum = SOIL


# fmt: off
_WHEAT = {292: 0.0, 304: 0.15, 320: 0.55, 335: 0.8, 366: 0.78}
_TREES = {150: 0.93, 255: 0.93, 280: 0.80, 305: 0.35, 325: 0.04}
_PARK = {150: 0.88, 280: 0.85, 335: 0.35}
_YARDS = {150: 0.17, 275: 0.15, 325: 0.03}

MAIZE_WHEAT = Cover("maize, then winter wheat", 40, {161: 0, 174: 0.22, 193: 0.78, 208: 0.95, 255: 0.93, 273: 0.74,
                    284: 0.3, 286: 0} | _WHEAT, {160: 0.5, 200: 0.2, 275: 0.7, 292: 0.05}, 2.0, 1.17, 150, "irrigation")
EARLY_MAIZE = Cover("spring maize, then winter wheat", 40, {150: 0.45, 178: 0.95, 232: 0.93, 258: 0.3, 262: 0}
                    | _WHEAT, {230: 0, 258: 0.8, 280: 0.5, 290: 0.05}, 2.2, 1.18, 150, "irrigation")
COTTON = Cover("cotton", 40, {150: 0.25, 190: 0.82, 215: 0.93, 250: 0.88, 275: 0.6, 305: 0}, {250: 0, 300: 0.5},
               1.1, 1.14, 160, "irrigation", leaf=BROAD_LEAF)
VEGETABLES = Cover("vegetables", 40, {150: 0.7, 185: 0.6, 205: 0.1, 228: 0.05, 265: 0.88, 315: 0.9, 330: 0.1},
                   height_m=0.4, crop_coefficient=1.06, root_water_mm=70, water="irrigation", leaf=BROAD_LEAF)
ALFALFA = Cover("alfalfa", 40, {150: 0.9, 164: 0.95, 166: 0.3, 184: 0.96, 204: 0.96, 206: 0.3, 224: 0.95, 242: 0.95,
                244: 0.3, 264: 0.95, 295: 0.9, 340: 0.4}, {1: 0.5}, 0.6, 1.15, 170, "irrigation", leaf=BROAD_LEAF)
ORCHARD = Cover("orchard", 10, {150: 0.72, 275: 0.70, 305: 0.4, 328: 0.06}, {1: 0.3}, 3.5, 1.05, 180, "irrigation",
                leaf=TREE_LEAF)
RICE = Cover("rice", 40, {158: 0, 172: 0.3, 192: 0.88, 210: 0.96, 255: 0.92, 275: 0.66, 290: 0},
             {240: 0, 275: 0.8, 300: 0.55}, 0.9, 1.2, water="flooded", ground=MUD)
PEANUTS = Cover("rain-fed peanuts", 40, {150: 0.12, 192: 0.46, 220: 0.75, 250: 0.6, 266: 0.03}, {250: 0, 270: 0.2},
                0.4, 1.0, 70, leaf=BROAD_LEAF)
MILLET = Cover("rain-fed millet", 40, {168: 0, 195: 0.26, 225: 0.72, 250: 0.65, 280: 0.2, 290: 0}, {235: 0, 275: 0.7},
               1.0, 0.98, 85, leaf=GRASS_LEAF)
FALLOW = Cover("fallow", 40, {150: 0.02, 200: 0.03, 235: 0.12, 262: 0.03, 310: 0.01}, {1: 0.15}, 0.1, 0.8, 40,
               leaf=GRASS_LEAF)
LAWN = Cover("watered grass", 30, {150: 0.96, 300: 0.94, 340: 0.8}, {1: 0.7}, 0.12, 1.02, 70, "irrigation")
GRASS = Cover("dry grass", 30, {150: 0.3, 192: 0.45, 230: 0.66, 272: 0.45, 315: 0.04}, {1: 0.5}, 0.3, 0.9, 60,
              leaf=GRASS_LEAF, ground=LITTER)
SCRUB = Cover("scrub", 20, {150: 0.6, 230: 0.78, 275: 0.62, 320: 0.05}, {1: 0.15}, 1.5, 0.9, 120, leaf=GRASS_LEAF,
              ground=LITTER)
OAK = Cover("oak wood", 10, _TREES, height_m=10, crop_coefficient=0.98, root_water_mm=400, leaf=TREE_LEAF,
            ground=LITTER)
PINE = Cover("pine wood", 10, {150: 0.88, 280: 0.86, 340: 0.68}, height_m=9, crop_coefficient=0.9, root_water_mm=380,
             leaf=NEEDLE, ground=LITTER)
POPLAR = Cover("poplars", 10, _TREES, height_m=12, crop_coefficient=1.12, water="groundwater", leaf=TREE_LEAF,
               ground=LITTER)
MEADOW = Cover("river meadow", 30, _PARK, {1: 0.6}, 0.4, 1.0, water="groundwater", leaf=GRASS_LEAF, ground=LITTER)
REEDS = Cover("reeds", 90, {150: 0.8, 190: 0.9, 250: 0.9, 275: 0.72, 315: 0.03}, {240: 0, 310: 0.6}, 2.5, 1.2,
              water="flooded", leaf=GRASS_LEAF, ground=MUD)
PARK = Cover("park", 10, _PARK, {1: 0.2}, 6, 0.95, water="irrigation", leaf=TREE_LEAF, ground=LITTER)
BARE = Cover("sand and rock", 60, height_m=0.05, root_water_mm=20, ground=SAND)
ROAD = Cover("road", 50, height_m=0.1, sealed=0.95, ground=CONCRETE)
STREET = Cover("street", 50, {1: 0.04}, height_m=2, sealed=0.95, ground=(0.082, 0.094, 0.100, 0.125, 0.140, 0.128))
TRACK = Cover("farm track", 40, {150: 0.25, 280: 0.2, 330: 0.05}, height_m=0.2, sealed=0.3, leaf=GRASS_LEAF)
FLATS = Cover("flats", 50, _YARDS, height_m=6, water="groundwater", sealed=0.8, leaf=TREE_LEAF, ground=CONCRETE)
HOUSES = Cover("tiled houses", 50, _YARDS, height_m=4, water="groundwater", sealed=0.7, leaf=TREE_LEAF,
               ground=(0.100, 0.126, 0.156, 0.225, 0.265, 0.235))
BLUE_SHEDS = Cover("blue-roofed sheds", 50, height_m=4, sealed=1, ground=(0.17, 0.155, 0.125, 0.23, 0.29, 0.26))
WHITE_SHEDS = Cover("white-roofed sheds", 50, height_m=4, sealed=1, ground=(0.20, 0.225, 0.235, 0.30, 0.32, 0.28))
LAKE = Cover("lake", 80, crop_coefficient=1.05, water="open", ground=(0.032, 0.044, 0.021, 0.014, 0.007, 0.005))
RIVER = Cover("river", 80, crop_coefficient=1.05, water="open", ground=(0.048, 0.066, 0.042, 0.024, 0.012, 0.008))
# fmt: on
