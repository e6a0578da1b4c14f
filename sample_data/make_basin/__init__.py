"""Makes the synthetic basin study: from invented land and weather, through a water balance, to what MODIS would see."""
