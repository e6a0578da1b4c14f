"""What every figure has in common."""

import html
import math

import plotly.graph_objects as go


def new_figure(x_title: str = "", y_title: str = "", height: int = 340) -> go.Figure:
    figure = go.Figure()
    figure.update_layout(
        height=height,
        margin={"l": 10, "r": 10, "t": 30, "b": 10},
        xaxis={"title": {"text": plain(x_title)}, "automargin": True},
        yaxis={"title": {"text": plain(y_title)}, "automargin": True},
        legend={"orientation": "h", "yanchor": "bottom", "y": 1.02, "x": 0},
    )
    return figure


def plain(text: object) -> str:
    """Users' text, safe from Plotly's tags, templates and mathematics."""
    return html.escape(str(text), quote=False).replace("%{", "%&#123;").replace("$", "&#36;")


def decimals_for(span: float) -> int:
    """As many decimals as tell values apart across this span."""
    return min(6, max(0, 2 - math.floor(math.log10(span)))) if span > 0 else 2
