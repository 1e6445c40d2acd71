"""Simulation, metrics, comparison and the bootstrap."""
