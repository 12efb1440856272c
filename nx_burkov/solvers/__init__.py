"""From a model to a plan: the methods, and the choice between them."""
