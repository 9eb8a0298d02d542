"""The configuration: `models` says what it may hold, and `load` reads it from a file."""
