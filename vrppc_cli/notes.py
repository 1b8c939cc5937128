"""Notes tell users what was assumed. They are plain strings, but for the details."""


class Detail(str):
    """A note that cannot change the answer. The commands print it only under `-v`."""


def about(subject: str, note: str) -> str:
    """The note with the name of its file or instance before it. A detail stays one."""
    return type(note)(f"{subject}: {note}")
