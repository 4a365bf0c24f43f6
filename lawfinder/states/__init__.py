"""Gibbs states: transfer matrices, exact samples and hydrodynamics."""
