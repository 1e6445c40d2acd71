"""One driver to an algorithm, and the result they share."""
