"""The address at which clients of every release reach a worker, if only to learn its version."""

from .._engine.remote import serve

__all__ = ["serve"]
