"""windhouse.toml, typed: one module per section."""
