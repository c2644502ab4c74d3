"""The steps of `scripts.build_manual`."""
