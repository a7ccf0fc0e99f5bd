"""The default for a series that is short, or that trends: it learns at every start, and holds no values back."""
