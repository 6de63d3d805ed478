"""Parse the text of single cells: dates, times of day, headings and titles."""
