"""A Linux mote's decisions, free of I/O. Start at `mote.py`."""
