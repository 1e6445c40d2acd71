"""Scores and tests of independence, one file to a family."""
