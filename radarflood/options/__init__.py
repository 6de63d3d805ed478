"""Every setting, once: its type, default, range and help.

The command line, study files, ``run.json``, validation and the manual's list of options are all
made from these fields. Nothing here may import the scientific stack, since ``--help`` reads it.
"""
