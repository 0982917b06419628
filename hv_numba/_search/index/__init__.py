"""An index holds a `guide`, which `build` fits to the set, `rounds` follows and `file` stores."""

from .api import Index

__all__ = ["Index"]
