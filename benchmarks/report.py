"""Writes measured tables into a page of the docs."""

import re


def table(header, rows):
    return "\n".join(
        "| " + " | ".join(map(str, row)) + " |" for row in [header, ["---"] * len(header), *rows]
    )


def replace_section(page, name, text):
    """Put `text` between the page's <!-- name --> and <!-- end --> markers."""
    marked = re.compile(rf"(<!-- {name} -->\n).*?(<!-- end -->)", re.DOTALL)
    updated, count = marked.subn(lambda found: f"{found[1]}{text}\n{found[2]}", page.read_text("utf-8"))
    if count != 1:
        raise LookupError(f"{page} has no section marked {name}")
    page.write_text(updated, "utf-8")
