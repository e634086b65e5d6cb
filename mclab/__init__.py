"""Helpers for a course on Monte Carlo methods."""
