"""Statistics of maps and series."""
