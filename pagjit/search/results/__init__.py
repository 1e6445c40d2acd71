"""What a search returns, how it is explained, and how it is saved."""
