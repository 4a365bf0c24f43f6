"""Simulators, and what is measured along trajectories."""
