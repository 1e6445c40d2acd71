"""Compiled code. Kernels see arrays and scalars, never names, and trust their input."""
