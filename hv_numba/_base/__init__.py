"""What every layer may use. Only `arrays` imports NumPy, which `--help` does not wait for."""
