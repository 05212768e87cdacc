def failing(reduced, deadline):
    raise ValueError("no luck")
