"""Merge the records of all sheets into one array, and test them whatever their layout was."""
