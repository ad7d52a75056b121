"""One module a command, named after it.

A module's docstring is its help. It has `add_arguments(parser)`, and `run(arguments)`, which
returns the one-line summary. Heavy libraries are imported inside `run`, so that start-up is quick.
"""
