"""Prices, greeks, books, scenarios and comparisons, read from a built model."""
