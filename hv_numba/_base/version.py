"""What tells one release from another."""

__version__ = "0.4.0"
SOLVER_REVISION = 5  # Raised by every change that can alter a computed value.
