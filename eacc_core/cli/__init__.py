"""The `eacc` command: one module for each subcommand."""
