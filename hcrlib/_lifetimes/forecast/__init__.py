"""How many units in service will fail within a horizon. book/forecast.ipynb derives the method.

fleet.py      the units in service, in classes of one age
hazards.py    draws of each cause's hazard: one set for the lower bound, one for the upper
competing.py  a unit's chance of failing from each cause, given the hazards
total.py      the hazard of all causes together, for each bound
counts.py     the expected counts, and the quantiles of simulated ones
notes.py      what the reader of a forecast must be told
forecaster.py the counts and the notes together
"""
