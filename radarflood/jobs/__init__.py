"""What each command does, from the user's files to a folder of results."""
