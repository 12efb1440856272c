"""Pictures: Graphviz networks and Matplotlib charts."""
