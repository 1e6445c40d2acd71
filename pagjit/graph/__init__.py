"""Graphs and knowledge with names, their formats and their drawing."""
