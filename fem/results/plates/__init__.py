"""All that only a plate has: shear forces, edge reactions, singular points and footprints."""
