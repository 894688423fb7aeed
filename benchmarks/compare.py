"""Measures sections of docs/performance.md and rewrites them: compare.py [SECTION...]"""

import sys
from pathlib import Path

from against_peers import peers_section, shapes_section
from bandwidth import bandwidth_section
from report import replace_section
from scale import iterations_section, scale_section

DOCS = Path(__file__).resolve().parents[1] / "docs"
SECTIONS = {
    "iterations": iterations_section,
    "bandwidth": bandwidth_section,
    "scale": scale_section,
    "shapes": shapes_section,
    "peers": lambda: peers_section(DOCS / "performance.png"),
}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(SECTIONS):
        sys.exit(f"no section {', '.join(unknown)}: choose from {', '.join(SECTIONS)}")
    for name in sys.argv[1:] or SECTIONS:
        print(text := SECTIONS[name](), flush=True)
        replace_section(DOCS / "performance.md", name, text)
