"""The `eacc` command: one module for each subcommand.

Such a module's docstring is its help. It has `add_arguments(parser)`, and `run(options)`, which
returns whether the run passed its checks and raises `InputError` on bad input.
"""
