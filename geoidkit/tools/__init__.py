"""One module per job that a user runs, each with one function of the module's name."""
