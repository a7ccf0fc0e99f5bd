"""The classical members, for trend and season: the seasonal naive, Theta and damped exponential smoothing."""
