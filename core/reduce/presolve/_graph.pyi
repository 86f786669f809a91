"""Only other compiled modules use this one: see _graph.pxd."""
