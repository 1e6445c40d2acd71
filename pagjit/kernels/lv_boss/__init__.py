"""Fitting and improving a linear DAG with hidden nodes, one small patch at a time."""
