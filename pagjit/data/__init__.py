"""The one way in for data: reading, checking, typing and embedding."""
