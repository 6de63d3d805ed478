"""Commands for basin mean rainfall, and for comparing radar with gauges."""
