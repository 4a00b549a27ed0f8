"""From a table of observations to fits, posteriors, a verdict and a forecast."""
