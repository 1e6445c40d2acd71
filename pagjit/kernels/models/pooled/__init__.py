"""The family for pooled experiments: its moments, its score and its tests."""
