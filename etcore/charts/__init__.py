"""Plotly figures and colour ramps."""
