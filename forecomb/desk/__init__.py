"""What a forecaster asks of a result: all sites, what changed, past days, the scorecard, dropping a model."""
