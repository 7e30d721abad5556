"""The sweep loop: grid, settings, tiles and the workers that run them."""
