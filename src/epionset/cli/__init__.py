"""The `epionset` command: one thin module per subcommand."""
