"""The builder of ``report.html``, and the sections that several families of commands use."""
