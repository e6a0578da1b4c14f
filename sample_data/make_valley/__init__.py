"""Makes the synthetic valley study: from an invented landscape and a known ET, forward to what sensors would record."""
