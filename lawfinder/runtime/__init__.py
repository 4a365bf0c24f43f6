"""Memory limits, progress, compilation and parallel work."""
