"""Warnings of data that a model accepts but is likely to be misled by."""
