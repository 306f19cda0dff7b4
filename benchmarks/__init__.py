"""Measurements of quality and speed. Run them with benchmarks/run.sh."""
