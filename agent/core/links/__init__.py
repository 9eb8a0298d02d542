"""Reports in: the link table and its estimates."""
