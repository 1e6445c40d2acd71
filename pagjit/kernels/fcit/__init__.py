"""The inner loops of FCIT."""
