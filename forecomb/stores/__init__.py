"""Archives and results that are larger than memory. docs/large-archives.md follows one through."""
