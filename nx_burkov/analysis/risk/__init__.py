"""How likely a date is: the plan replayed many times, with durations that vary."""
