"""Typing and checking the columns of a table."""
