"""One self-contained page, and what each job puts on it."""
