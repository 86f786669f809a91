"""The package's version, here so that the log can give it."""

VERSION = "0.2.0"
