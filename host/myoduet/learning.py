"""The manual of release 0.1.0 shows `refresh` at this path."""

from myoduet.training import refresh

__all__ = ["refresh"]
