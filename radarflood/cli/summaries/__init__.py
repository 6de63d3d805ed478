"""What each command prints of its result: a module for each group, a function for each command."""
