"""MAP inference in sum-product networks."""
