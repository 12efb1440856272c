"""The paper's section 3: independent activities when capacities, speeds or time windows change over time."""
