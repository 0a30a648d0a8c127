"""Designs of experiments: which conditions a campaign simulates."""
