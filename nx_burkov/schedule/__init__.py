"""The result, its checker, its network of events and its order."""
