"""Evapotranspiration from satellite scenes and station data."""
