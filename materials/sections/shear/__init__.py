"""Punching and one-way shear of a slab in a nonlinear run, by the critical shear crack theory."""
