"""The paper's section 2: independent activities that either run at full intensity or do not run."""
