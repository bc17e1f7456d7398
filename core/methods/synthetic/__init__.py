"""Synthetic trade data, for the demo and the benchmarks."""
