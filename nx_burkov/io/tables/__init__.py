"""Task tables: from a file to a grid of cells, to columns with roles, to a graph."""
