"""Pure functions of numbers or arrays. Temperatures are in K unless a name ends in `_c`; angles are in degrees."""
