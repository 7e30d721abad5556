"""Admits, advances and retires the cells of maps and of flows. It decides no verdict."""
