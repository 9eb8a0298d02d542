"""Several agents acting as one, through a hub broker."""
