"""A basin's mean rain at every step, from radar or from gauges, and radar against gauges."""
