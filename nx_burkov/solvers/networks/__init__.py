"""Precedence networks whose activities may be interrupted."""
