"""What users bring and get: the types that every method shares."""
