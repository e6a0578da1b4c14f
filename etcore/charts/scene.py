"""Figures of a single scene: a pixel's energy budget, and the anchors among all the pixels."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import plotly.graph_objects as go

from etcore.arrays import Array
from etcore.charts.colours import BLUE, GREY, ORANGE, RED, SKY
from etcore.charts.distributions import density_figure
from etcore.charts.style import new_figure
from etcore.layers import LST, NDVI

ANCHOR_COLOURS = {"cold": SKY, "hot": RED}
_BUDGET = {
    "rn": ("Net radiation", ORANGE),
    "le": ("Evaporation", BLUE),
    "h": ("Warms the air", RED),
    "g": ("Warms the ground", GREY),
}


def energy_budget(values: Mapping[str, float]) -> go.Figure | None:
    """What comes in, above the three ways in which it goes out. None for a model without fluxes."""
    if not all(np.isfinite(values.get(name, np.nan)) for name in _BUDGET):
        return None
    fluxes = [values[name] for name in _BUDGET]
    labels, colours = zip(*_BUDGET.values(), strict=True)
    figure = new_figure("Energy at the overpass (W/m²)", height=180)
    text = [f"{flux:.0f}" for flux in fluxes]
    figure.add_bar(x=fluxes, y=labels, orientation="h", marker_color=colours, text=text, hoverinfo="skip")
    figure.update_layout(yaxis_autorange="reversed", margin_t=0)
    return figure


def anchor_plot(ndvi: Array, lst: Array, anchors: Mapping[str, Mapping[str, Any]]) -> go.Figure:
    valid = np.isfinite(ndvi) & np.isfinite(lst)
    marks = [anchor["lst"] for anchor in anchors.values()]
    coldest, hottest = np.percentile(lst[valid], [0.05, 99.95])
    span = [(max(-0.3, float(ndvi[valid].min()) - 0.02), 1), (min(coldest, *marks) - 2, max(hottest, *marks) + 2)]
    figure = density_figure(*np.histogram2d(ndvi[valid], lst[valid], 70, span), NDVI.title, LST.title)
    for which, anchor in anchors.items():
        marker = {"size": 16, "color": ANCHOR_COLOURS[which], "line": {"width": 2.5, "color": "white"}}
        figure.add_scatter(
            x=[anchor["ndvi"]], y=[anchor["lst"]], mode="markers", name=f"{which.title()} anchor", marker=marker
        )
    return figure
