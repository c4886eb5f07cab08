"""Measurements of speed and memory. `make bench` writes them to `nbs/results`."""
