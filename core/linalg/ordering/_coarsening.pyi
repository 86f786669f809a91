"""Only other compiled modules use this one: see _coarsening.pxd."""
