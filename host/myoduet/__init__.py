"""An open controller for a myoelectric hand prosthesis. Programs start from `myoduet.api`."""

__version__ = "0.2.0"
