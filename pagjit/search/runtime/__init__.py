"""What runs a driver: its input and output, threads, and the time limit."""
