"""Background knowledge: the class, its file, and what it means for one table's columns."""

from pagjit.graph.knowledge.knowledge import Knowledge

__all__ = ["Knowledge"]  # pickles from the first release look for it here
