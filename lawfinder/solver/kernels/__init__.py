"""The compiled loops of the exact solver. No kernel calls one in another file."""
