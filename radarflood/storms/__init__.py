"""Design hyetographs, one module a method."""
