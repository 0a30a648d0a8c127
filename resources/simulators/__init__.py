"""The simulators that windhouse runs."""
