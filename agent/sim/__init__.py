"""Simulated fields and motes, for the demo, `rootward simulate` and the tests."""
