"""How many units in service will fail within a horizon. book/forecast.ipynb derives the method.

fleet.py       the units in service, in classes of one age
hazards.py     draws of each cause's hazard: one set for the lower bound, one for the upper
counts.py      from hazards to the expected counts, and the quantiles of simulated ones
forecaster.py  the counts of a fit, allowing for rounded ages, and what their reader must be told
"""
