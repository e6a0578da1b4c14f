"""ESTARFM: a fine image for a date that has only a coarse one. Arrays in, arrays out."""
