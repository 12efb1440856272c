"""Activities that run in one piece, or in as few as the rules allow: a genetic search, then CP-SAT."""
