"""A raw table or cube to core types."""
