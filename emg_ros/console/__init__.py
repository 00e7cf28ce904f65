"""The operator's web page, and its server. `nodes/console` links it to a graph."""
