"""Design floods from radar rainfall archives and basin polygons.

The public API is the list of names in ``__init__.pyi``; every other name is private. Each is
imported on first use, so that the command line starts without the scientific stack.
"""

import lazy_loader

__version__ = "0.1.0"
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
