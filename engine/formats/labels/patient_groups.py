"""The table that says which recordings are of one patient."""

import csv
from pathlib import Path

from engine.formats.common.encodings import open_text
from engine.formats.common.problems import Unreadable, errors_about, quoted

_COLUMNS = ("recording", "group")


def read_groups(path: Path) -> dict[str, str]:
    """From a CSV with the columns `recording` (a NAME) and `group`."""
    with errors_about(path), open_text(path) as stream:
        lines = stream.read().splitlines()
        for delimiter in ",;\t":
            rows = (
                [cell.strip() for cell in row] for row in csv.reader(lines, delimiter=delimiter)
            )
            try:
                for row in rows:
                    headings = [cell.casefold() for cell in row]
                    if set(_COLUMNS) <= set(headings):
                        return _groups(list(rows), *map(headings.index, _COLUMNS))
            except csv.Error:
                continue
        raise Unreadable(f"is not a table of groups: it has no columns {' and '.join(_COLUMNS)}")


def _groups(rows: list[list[str]], name_at: int, group_at: int) -> dict[str, str]:
    groups: dict[str, str] = {}
    for row in filter(any, rows):
        name, group = (row[at] if at < len(row) else "" for at in (name_at, group_at))
        if not (name and group):
            raise Unreadable(f"has a row without a recording or a group: {quoted(' '.join(row))}")
        if groups.setdefault(name, group) != group:
            raise Unreadable(f"puts {quoted(name)} in two groups")
    return groups
