"""Rows that depend on one another: `Grouped`, and `TimeSeries` with its panels."""
