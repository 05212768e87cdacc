"""Configs, random problems, the runner and the result store."""
