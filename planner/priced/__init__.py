"""The priced algorithm: prices, the bound, mending and warm starts."""
