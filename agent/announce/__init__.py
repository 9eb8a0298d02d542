"""The program that hands a gateway's cost to its mesh stack. Start at `program.py`."""
