"""The whole product at national size: python -m benchmarks.scale --help."""
