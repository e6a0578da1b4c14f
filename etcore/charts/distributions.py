"""Histograms and density scatters. Both take binned data, never a raster's pixels."""

from collections.abc import Mapping

import numpy as np
import plotly.graph_objects as go

from etcore.analysis.histogram import Histogram
from etcore.arrays import Array
from etcore.charts.colours import GREY, RAMPS, RED, SERIES, colours_of
from etcore.charts.style import decimals_for, new_figure, plain
from etcore.layers import Layer

_SHARE = "Share of the area (%)"


def histogram_figure(
    histogram: Histogram,
    layer: Layer,
    chosen: tuple[float, float] | None = None,
    span: tuple[float, float] | None = None,
    height: int = 340,
) -> go.Figure:
    """Bars in the map's own colours, with the peaks marked and the `chosen` range shaded."""
    edges, shares = histogram.bars(span=span)
    centres = (edges[:-1] + edges[1:]) / 2
    digits = decimals_for(edges[-1] - edges[0])
    figure = new_figure(layer.title, _SHARE, height)
    figure.add_bar(
        x=centres,
        y=100 * shares,
        marker={"color": colours_of(centres, layer), "line": {"width": 0.5, "color": GREY}},
        customdata=np.column_stack([edges[:-1], edges[1:]]),
        hovertemplate=f"%{{customdata[0]:.{digits}f}} to %{{customdata[1]:.{digits}f}}: %{{y:.1f}} %<extra></extra>",
    )
    for peak in histogram.peaks():
        near = np.abs(centres - peak) <= edges[1] - edges[0]
        top = 100 * shares[near].max(initial=0)
        figure.add_annotation(x=peak, y=top, text=f"peak {peak:.{digits}f}", ax=0, ay=-22, arrowcolor=GREY)
    if chosen:
        figure.add_vrect(*chosen, fillcolor=GREY, opacity=0.16, line_width=0, layer="below")
    figure.update_layout(
        bargap=0.04, showlegend=False, xaxis_range=[edges[0], edges[-1]], yaxis_range=[0, 122 * shares.max()]
    )
    return figure


def overlaid_histograms(histograms: Mapping[str, Histogram], layer: Layer) -> go.Figure:
    low = min(histogram.percentile(0.1) for histogram in histograms.values())
    high = max(histogram.percentile(99.9) for histogram in histograms.values())
    edges = np.linspace(low, max(high, low + 1e-6), 51)
    figure = new_figure(layer.title, _SHARE, 400)
    for index, (name, histogram) in enumerate(histograms.items()):
        below = [histogram.share_between(-np.inf, edge) for edge in edges[1:-1]]
        shares = np.diff([0, *below, 1])
        line = {"shape": "hvh", "color": SERIES[index % len(SERIES)]}
        figure.add_scatter(x=(edges[:-1] + edges[1:]) / 2, y=100 * shares, name=plain(name), mode="lines", line=line)
    return figure


def density_figure(
    counts: Array, x_edges: Array, y_edges: Array, x_title: str, y_title: str, height: int = 420
) -> go.Figure:
    """`counts` is indexed [x, y], as numpy.histogram2d gives it."""
    figure = new_figure(x_title, y_title, height)
    decades = np.arange(int(np.log10(max(counts.max(), 1))) + 1)
    figure.add_heatmap(
        x=x_edges,
        y=y_edges,
        z=np.log10(np.where(counts.T > 0, counts.T, np.nan)).round(2),
        colorscale=RAMPS["energy"],
        colorbar={"title": "Pixels", "tickvals": decades, "ticktext": [f"{10**d:,}" for d in decades], "thickness": 12},
        hovertemplate="%{x:.3g}, %{y:.4g}<extra></extra>",
        hoverongaps=False,
    )
    return figure


def density_scatter(
    counts: Array, edges: Array, x_title: str, y_title: str, fit: tuple[float, float] | None = None
) -> go.Figure:
    """Two maps of one quantity on equal axes, with the 1:1 line and the fitted (slope, intercept)."""
    figure = density_figure(counts, edges, edges, x_title, y_title, 460)
    ends = np.array([edges[0], edges[-1]])
    figure.add_scatter(x=ends, y=ends, mode="lines", name="1:1", line={"color": GREY, "dash": "dash"})
    if fit and np.isfinite(fit).all():
        name = f"Fitted: y = {fit[0]:.2f} x {'+' if fit[1] >= 0 else '−'} {abs(fit[1]):.3g}"
        figure.add_scatter(x=ends, y=fit[0] * ends + fit[1], mode="lines", name=name, line={"color": RED})
    figure.update_xaxes(range=ends, constrain="domain")
    figure.update_yaxes(range=ends, constrain="domain", scaleanchor="x")
    return figure
