"""FCIT: FCI with targeted testing. `loop.py` is the algorithm."""
