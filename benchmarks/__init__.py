"""Accuracy, speed and memory. `python -m benchmarks` measures them and writes the tables in docs/."""
