"""bnb, the exact solver with the largest-leaf bound. docs/bnb.md explains it."""
