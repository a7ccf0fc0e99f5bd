"""The public functions, the pipeline, and all that the front ends may call."""
