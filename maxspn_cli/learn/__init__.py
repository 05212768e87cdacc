"""LearnSPN (Gens and Domingos, 2013) for discrete data."""
