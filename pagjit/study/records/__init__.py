"""The file of a comparison, and how it knows one run from another."""
