"""Designs, the data of a test, and their simulation. It imports nothing else of hcrlib."""
