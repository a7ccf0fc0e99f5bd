"""From forecasts and past errors to ranges."""
