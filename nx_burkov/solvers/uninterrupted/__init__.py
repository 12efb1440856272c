"""Every activity runs in one piece, at one level."""
