"""From a graph to validated arrays."""
