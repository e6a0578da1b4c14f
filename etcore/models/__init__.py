"""The ET models."""
