"""Whole jobs: the block engine, the steps of each kind of run, and the stored results."""
