"""Methods that make design hyetographs."""
