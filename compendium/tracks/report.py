"""The lines of text that go with a table of tracks. Stored pickles name this module."""

import html


class Lines(list[str]):
    """A list of lines that is shown as text, at a prompt and in Jupyter."""

    def __repr__(self) -> str:
        return "\n".join(self)

    def _repr_html_(self) -> str:
        return f"<p>{'<br>'.join(map(html.escape, self))}</p>"
