"""Columns with ties, taken as coarse records of normal values behind them."""
