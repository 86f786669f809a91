"""`python -m galahad_plugin` is the command `galahad-plugin`."""

from ._cli import main

raise SystemExit(main())
