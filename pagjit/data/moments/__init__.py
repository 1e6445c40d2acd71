"""From a table to the correlations that most models need."""
