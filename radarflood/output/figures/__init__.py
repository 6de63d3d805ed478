"""The style and rendering of all figures, and the plots that several families of commands use."""
