"""The files, figures and reports of basin means, and of radar against gauges."""
