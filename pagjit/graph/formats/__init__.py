"""The formats of graphs. Each writes a graph's `Parts`, and reads them back."""
