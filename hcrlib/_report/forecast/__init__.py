"""`hcrlib forecast`: `findings` has its plain data, and `document` its words and its report."""
