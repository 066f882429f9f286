"""`hcrlib analyze` and `Fit.summary`: what is found, and how it is told."""
