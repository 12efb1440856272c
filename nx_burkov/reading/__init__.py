"""From a graph and the options of a call to a validated `Model`."""
