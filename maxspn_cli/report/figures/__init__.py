"""The figures of a run: one module each, over a shared style."""
