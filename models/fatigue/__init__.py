"""Fatigue: cycle counting, damage and summaries of load signals."""
