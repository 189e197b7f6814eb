"""Numerical tools that know nothing of p-value combination."""
