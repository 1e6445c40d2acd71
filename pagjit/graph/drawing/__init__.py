"""Pictures of graphs: views choose what to show, dot writes it, drawing runs Graphviz."""
