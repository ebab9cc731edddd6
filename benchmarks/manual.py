"""Puts a suite's table into a page of the manual: python -m benchmarks.manual results/verify docs/verification.md"""

from __future__ import annotations

import sys
from pathlib import Path

MARK = "<!-- table.md -->"  # before and after the table


def main(folder: str, page: str) -> None:
    before, _, after = Path(page).read_text(encoding="utf-8").split(MARK)
    table = Path(folder, "table.md").read_text(encoding="utf-8")
    Path(page).write_text(f"{before}{MARK}\n\n{table}\n{MARK}{after}", encoding="utf-8")


if __name__ == "__main__":
    main(*sys.argv[1:])
