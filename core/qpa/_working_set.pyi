"""Only other compiled modules use this one: see _working_set.pxd."""
