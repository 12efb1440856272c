"""Graph algorithms that are useful without scheduling."""
