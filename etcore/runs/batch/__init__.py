"""Many scenes with one set of options, on this machine or on a Dask cluster."""

from etcore.runs.batch.api import batch

__all__ = ["batch"]
