"""Total effects: what to adjust for, how large they are, and what stands in the way."""
