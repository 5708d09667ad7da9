"""Find the best inspection and maintenance plans for equipment."""

import lazy_loader

__version__ = "0.2.0"

# The public names stand in __init__.pyi. Each is imported when first used, so that the command line starts at once.
__getattr__, __dir__, _names = lazy_loader.attach_stub(__name__, __file__)
__all__ = [name for name in _names if name not in ("plots", "testing")]
