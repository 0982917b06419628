"""Benchmarks for asv. `catalogue` lists them for pytest-benchmark and scripts/compare.py."""
