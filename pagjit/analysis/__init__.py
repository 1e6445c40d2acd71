"""From a graph to answers."""
