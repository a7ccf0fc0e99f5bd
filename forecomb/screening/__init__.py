"""Quality control of forecasts and observations: outliers, stuck values, and changes of unit or level."""
