"""`shoal-papers`: reproduces the figures and checks the claims of five fishery papers. It has no Python interface."""
