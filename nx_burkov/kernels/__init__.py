"""Compiled loops on arrays. They know nothing of graphs."""
