"""The validated model as arrays, and what follows from it."""
