"""Contracts, calendars, units, quotes and price histories. Knows nothing of cells or files."""
