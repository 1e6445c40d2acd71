"""How well the data bear a graph out."""
