"""Only other compiled modules use this one: see _rounded.pxd."""
