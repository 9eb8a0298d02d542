"""The state on disk, in SQLite."""
