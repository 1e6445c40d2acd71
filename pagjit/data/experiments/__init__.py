"""Rows from several conditions, such as experiments, sites or batches."""
