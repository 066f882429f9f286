"""Beyond constant rates: checks, bounds with no model, Weibull fits, forecasts and groups."""
