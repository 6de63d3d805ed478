"""What the readers of grids and of tables share, so that a file is read rightly or refused.

``description`` compares the sources of each fact about a file. The other modules test the result
against what rain, and its axes of time and space, can be like.
"""
