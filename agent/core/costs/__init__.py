"""Gateway costs: meters in, one cost for each gateway out. Start at `keeper.py`."""
