"""Notes tell users what was assumed. Each is a string, and a minor one is a `Detail`."""


class Detail(str):
    """A note that cannot change the answer. The commands print it only under `-v`."""


def about(subject: str, note: str) -> str:
    """The note with the name of its file or instance before it. A detail stays one."""
    return type(note)(f"{subject}: {note}")
