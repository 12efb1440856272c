"""The paper's section 1: independent activities whose speed depends on the level that they get."""
