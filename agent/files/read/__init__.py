"""Readers of link files, positions and catalogues."""
