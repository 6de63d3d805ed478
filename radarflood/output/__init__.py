"""What the families of commands share when they write: the folder, tables, figures and reports."""
