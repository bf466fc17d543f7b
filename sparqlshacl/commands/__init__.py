"""The subcommands of the command line, a module each. `run` builds on these, and is in `jobs`."""
