"""Joins an agent's own motes to whoever decides their routes."""
