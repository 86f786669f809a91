"""Only other compiled modules use this one: see _separator.pxd."""
