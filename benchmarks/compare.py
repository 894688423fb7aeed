"""Measures sections of the docs and rewrites them: compare.py [--resume] [SECTION...]"""

import sys
from pathlib import Path

from against_peers import peers_section, shapes_section
from bandwidth import bandwidth_section
from cliffs import cliffs_section
from farms_together import farms_section
from journal import Journal
from report import replace_section
from scale import iterations_section
from sweeps import sweep_section
from whole_command import scale_section
from with_rules import rules_section
from with_seasons import many_limits_section, seasons_section

ROOT = Path(__file__).resolve().parents[1]
DOCS, RACES = ROOT / "docs", ROOT / "build" / "races.jsonl"
PAGES = {"sweep": "trade-offs.md"}  # any other section is in performance.md
SECTIONS = {
    "iterations": iterations_section,
    "bandwidth": bandwidth_section,
    "scale": scale_section,
    "sweep": sweep_section,
    "shapes": lambda: shapes_section(Journal(RACES)),
    "seasons": lambda: seasons_section(Journal(RACES)),
    "limits": many_limits_section,
    "rules": rules_section,
    "farms": farms_section,
    "cliffs": lambda: cliffs_section(Journal(RACES), DOCS / "cliffs.png"),
    "peers": lambda: peers_section(Journal(RACES), DOCS / "performance.png"),
}

if __name__ == "__main__":
    names = [word for word in sys.argv[1:] if word != "--resume"]
    if unknown := set(names) - set(SECTIONS):
        sys.exit(f"no section {', '.join(unknown)}: choose from {', '.join(SECTIONS)}")
    if "--resume" not in sys.argv:
        RACES.unlink(missing_ok=True)
    for name in names or SECTIONS:
        print(text := SECTIONS[name](), flush=True)
        replace_section(DOCS / PAGES.get(name, "performance.md"), name, text)
