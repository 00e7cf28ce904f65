"""The console's side of a graph."""
