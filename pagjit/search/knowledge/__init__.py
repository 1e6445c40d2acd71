"""What background knowledge asks of a search, and the marks that it adds."""
