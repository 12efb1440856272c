"""List scheduling: quick valid schedules, which the exact methods start from and fall back on."""
