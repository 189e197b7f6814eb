"""Combine dependent p-values."""
