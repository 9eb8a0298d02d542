"""Read-only pictures of the core, for the metrics, the status page and the command line."""
