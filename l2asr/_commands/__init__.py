"""The subcommands of `l2asr`: a module each, with `configure(parser)` and `execute(args)`."""
