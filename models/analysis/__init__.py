"""The answers an operator wants from a site: lost energy, changes, repairs and annual energy."""
