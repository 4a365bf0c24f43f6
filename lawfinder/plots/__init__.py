"""Pictures. Each function takes and returns matplotlib axes, and opens no window."""
