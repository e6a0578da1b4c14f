"""Reference ET, crop coefficients and evaporation pans."""
