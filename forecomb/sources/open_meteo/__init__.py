"""A multi-model archive from Open-Meteo. Nothing here sends a request until it is called."""
