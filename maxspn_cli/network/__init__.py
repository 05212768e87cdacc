"""The network as arrays: its checks, evaluation and MAP2MAX."""
