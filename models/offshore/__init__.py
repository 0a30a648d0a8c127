"""Mean and variability of power at sea, after Golparvar et al."""
