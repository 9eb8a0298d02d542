"""Searches, and a forest with its figures: what every algorithm uses."""
