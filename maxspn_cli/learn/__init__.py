"""Learning networks from discrete data: LearnSPN, and hidden Chow-Liu trees."""
