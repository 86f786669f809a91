"""Only other compiled modules use this one: see _ratio_test.pxd."""
