"""Storm transposition: a basin's T-year rainfall, from storms that fell anywhere around it."""
