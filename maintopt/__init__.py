"""Find the best inspection and maintenance plans for equipment."""

__version__ = "0.1.0"
