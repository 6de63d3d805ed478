"""Commands for depth-area-duration analysis of a radar archive, and for flood envelope curves."""
