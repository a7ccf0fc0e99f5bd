"""Online regression and stacking."""
