"""Opens what earlier releases saved. Nothing else needs to know of their forms."""
