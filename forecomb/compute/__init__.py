"""Arrays, small solvers, compiling, threads and progress. Nothing here knows of forecasts."""
