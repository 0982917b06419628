"""What tells one release from another."""

__version__ = "0.3.0"
SOLVER_REVISION = 3  # Raised by every change that can alter a computed value.
