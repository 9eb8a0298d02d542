"""Writers of links and forests."""
