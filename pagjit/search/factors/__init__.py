"""LV-BOSS with indicators: the factors behind some items, and the causes among the factors."""
