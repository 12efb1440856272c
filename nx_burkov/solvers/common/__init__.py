"""What the families of solvers share: their result, quick bounds, and the master LP."""
