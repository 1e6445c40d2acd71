"""A graph and its data, in the forms that effects and tests of fit work on."""
