"""Reading rainfall files as depths in mm on a regular time axis.

An archive is a set of files. A field is one rainfall map for one time step. ``listing`` finds the
files, and ``index`` reads their headers with ``readers``. Each reader compares what its file
states, and ``steps`` compares that with the time stamps. ``timeline`` orders the fields, and
``blocks`` reads consecutive steps for chosen cells. ``block_runner`` runs an analysis on them.
"""
