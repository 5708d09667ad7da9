"""Benchmarks. Every figure is a ratio, or is set against a target, within one run."""
