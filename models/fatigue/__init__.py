"""Fatigue: cycle counting, surrogates of loads after Haghi et al., and the damage that a site's records add up to."""
