"""The formats of graphs. Each writes from marks and names, and reads back to them."""
