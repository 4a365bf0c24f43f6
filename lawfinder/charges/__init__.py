"""Densities, the solvers that find the conserved ones, and their currents."""
