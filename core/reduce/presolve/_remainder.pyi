"""Only other compiled modules use this one: see _remainder.pxd."""
