"""What every package needs: arrays, checked numbers, the control of a search, and safe writing."""
