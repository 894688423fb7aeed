"""Keeps each measurement as it ends, so that an interrupted comparison need not start again."""

import json


class Journal:
    def __init__(self, path=None):
        self.path, self.rows = path, {}
        if path and path.exists():
            self.rows = dict(map(json.loads, path.read_text("utf-8").splitlines()))

    def once(self, measure, *arguments):
        """measure(*arguments), which must return what JSON can hold, unless it is already kept."""
        key = repr((measure.__name__, *arguments))
        if key not in self.rows:
            self.rows[key] = measure(*arguments)
            if self.path:
                self.path.parent.mkdir(exist_ok=True)
                with self.path.open("a", encoding="utf-8") as file:
                    print(json.dumps([key, self.rows[key]]), file=file)
        return self.rows[key]
