"""The method of Koley, Kundu and Ganguly, with a constant rate for each cause.

This folder imports nothing else of hcrlib. In the order in which to read it:

    design      the six rules that stop a test
    lifetest    its data: the failures D from each cause, and the total time on test W
    simulate    running it in the computer
    law         the exact distribution of the estimate D/W, in two parts:
      spline      outcomes with few failures, as a finite sum
      fourier     the others, as one integral
    intervals   the exact interval, which inverts that law, and the other intervals
    bayes       the Beta-Gamma prior and posterior
    fit         all of these for one test, as tables
    study       the same over many simulated tests

Three modules only serve those:

    validate    checks of arguments, and the names of causes
    numerics    binomial probabilities, a root finder and a progress bar
    reading     the record of how a file was read, which travels with its data

The numerical code takes batches, and one test is a batch of one. So a study measures the very
code that analyses a user's data.

Each module's docstring ends with the chapters that derive it, and with the labels that its
equations and theorems have in those notebooks.
"""
