"""Power curves of measured turbines."""
