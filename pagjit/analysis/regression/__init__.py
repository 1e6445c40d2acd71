"""Regression that finds its own curves, on plain arrays and in bounded memory."""
