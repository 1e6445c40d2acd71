"""Searches over a window of time, whose edges repeat at every step. `driver.py` is the outline."""
