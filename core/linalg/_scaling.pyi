"""Only other compiled modules use this one: see _scaling.pxd."""
