"""The inner loops of the score searches, and the table of fits that they share."""
