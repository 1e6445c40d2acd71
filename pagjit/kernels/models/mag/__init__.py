"""The likelihood of a Gaussian MAG."""
