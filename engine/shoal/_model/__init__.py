"""Models: reading, checking and parsing equations."""
