"""The one rule engine: from a skeleton and its separators to a PAG."""
