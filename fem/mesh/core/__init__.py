"""Nodes, cells and what follows from them alone."""
