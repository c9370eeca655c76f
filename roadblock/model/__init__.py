"""Evaders as Markov chains, the sites that may be blocked, and the clock."""
