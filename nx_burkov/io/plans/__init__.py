"""Planning tools' files: from a file to its `Contents` to a graph, and from a schedule back to a file."""
