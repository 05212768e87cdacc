"""One module an algorithm; registry.py names them and running.py runs them."""
