"""Only other compiled modules use this one: see _refinement.pxd."""
