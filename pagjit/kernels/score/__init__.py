"""The inner loops of the score searches, and the table of parent sets that they share."""
