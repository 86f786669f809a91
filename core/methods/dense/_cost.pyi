"""Only other compiled modules use this one: see _cost.pxd."""
