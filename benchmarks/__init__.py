"""Measurements of speed, memory and accuracy. docs/performance.md says how to run them."""
