"""Smooth stresses from those at the integration points."""
