"""From a table of observations to fits, posteriors, a verdict and a forecast.

Every job is a new process, so lmfit, emcee, arviz_stats and scipy.stats, which take two seconds to
import together, are imported where they are used.
"""
