"""Causal discovery with hidden confounders and selection bias: from a table to a PAG."""
