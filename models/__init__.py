"""The numerics of windhouse."""
