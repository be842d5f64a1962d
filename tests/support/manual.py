"""Examples from the manual, for tests that run them."""

import re
from pathlib import Path

DOCS = Path(__file__).parents[2] / "docs"


def example(page, heading, language="python"):
    """The first block of code under a heading."""
    section = (DOCS / page).read_text().partition(f"# {heading}\n")[2]
    return re.search(rf"```{language}\n(.*?)```", section, re.S)[1]
