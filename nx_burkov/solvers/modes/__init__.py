"""Activities with modes to choose from, and budgets."""
