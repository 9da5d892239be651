"""The places in a page that the build writes."""

import re
from pathlib import Path


def fill(page: Path, **slots: list[str]) -> None:
    """Put paragraphs in place of whatever stands between `<!-- name -->` and `<!-- end -->`."""
    slot = re.compile(r"<!-- (\w+) -->.*?<!-- end -->", re.DOTALL)
    page.write_text(slot.sub(lambda m: "\n\n".join(slots[m[1]]), page.read_text("utf-8")), "utf-8")
