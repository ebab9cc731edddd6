"""What acts on the cells from outside them: loads, soil, springs, beams and supports."""
