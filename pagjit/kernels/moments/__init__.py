"""The passes over a whole table that come before any search."""
