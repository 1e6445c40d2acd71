"""Pictures of graphs: views choose what to show, dot writes it, render runs Graphviz."""
