"""The five papers' experiments, on fsim's public functions. docs/papers.md has their results."""
