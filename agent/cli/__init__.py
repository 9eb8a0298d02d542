"""The `rootward` command: one module for each group of subcommands."""
