"""Basin mean rain at every step, from radar or from gauges, and comparing radar with gauges."""
