"""The size of an effect, from plain arrays: nothing here knows of graphs or of words."""
