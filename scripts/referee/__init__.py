"""Checks Shoal's verdicts against a plain, slow, independent classifier. See docs/referee.md."""
