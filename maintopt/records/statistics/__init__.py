"""Spells in, lifetimes out: the likelihood, the regression, and the choice among distributions."""
