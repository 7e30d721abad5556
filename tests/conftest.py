import os
from pathlib import Path

from hypothesis import settings

# Keep out of the user's own cache. Commands that the tests start inherit this.
os.environ.setdefault("SHOAL_CACHE", str(Path(__file__).parents[1] / ".pytest_cache" / "compiled"))

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")
