"""Assignments out: what is safe, delivery and leases."""
