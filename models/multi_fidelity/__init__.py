"""Power curves from a few measurements and a cheaper curve (Li, Feng and Zhang, 2023)."""
