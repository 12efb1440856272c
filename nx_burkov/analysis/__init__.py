"""Questions about a plan: what can slip, who does what, and what more of a resource or an interruption would buy."""
