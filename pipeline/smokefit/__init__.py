"""Calibrate integer- and fractional-order smoking models to survey data."""
