"""Name the columns that `ros2 topic echo --csv` prints for a JointState."""

from itertools import takewhile

from l1_adaptive_ros.records.table.cells import is_missing, is_number

_FIELDS = ("position", "velocity", "effort")

Names = tuple[list[str], list[tuple[str, ...]], dict[int, tuple[str, ...]]]


def joint_state_columns(rows: list[list[str]]) -> Names | None:
    """Return the joints, and the columns' labels and aliases, if the rows are such messages.

    A row is the stamp's two parts, the frame, the joints' names and three arrays. An empty array
    takes one empty cell.
    """
    row = rows[0] if rows else []
    if len(row) < 7 or not (row[0].isdecimal() and row[1].isdecimal()) or is_number(row[2]):
        return None
    joints = list(takewhile(lambda cell: not (is_number(cell) or is_missing(cell)), row[3:]))
    labels: list[tuple[str, ...]] = [("sec",), ("nanosec",), *[()] * (1 + len(joints))]
    aliases: dict[int, tuple[str, ...]] = {}
    for field in _FIELDS:
        if row[len(labels) : len(labels) + 1] == [""]:
            labels.append(())
            continue
        for place, joint in enumerate(joints):
            aliases[len(labels)] = (f"{joint}.{field}", f"{field}[{place}]")
            labels.append((f"{field}[{joint}]",))
    return (joints, labels, aliases) if joints and len(labels) == len(row) else None
