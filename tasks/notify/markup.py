"""A message's body in each markup that a channel may read."""

import html
import json
import re
from collections.abc import Callable
from urllib.parse import quote

from tasks.notify.message import Message, Span, lines_of, one_line
from tasks.settings.links import is_web_address

_BREAK = "\N{ZERO WIDTH SPACE}"  # unseen, but it ends a mention or an emoji's name
_EMOJI = re.compile(r":(?=[\w+-]*[a-z+][\w+-]*:)")
# Neither markup gives a meaning to an underscore inside a word.
_MARKDOWN = re.compile(r"[\\`*~|\[\]<>#]|&(?=\w+;)|(?<![^\W_])_|_(?![^\W_])")
_MARKDOWN_LIST = re.compile(r"^(\s*\d*)([-+.)](?=\s))")
_MRKDWN = re.compile(r"[`*~]|(?<![^\W_])_|_(?![^\W_])")
_MAIL_FONT = "font: 15px/1.45 -apple-system, 'Segoe UI', Helvetica, Arial, sans-serif; max-width: 46em"


def without_mentions(text: str) -> str:
    return _EMOJI.sub(f":{_BREAK}", text.replace("@", f"@{_BREAK}"))


def as_text(message: Message, escape: Callable[[str], str] = str) -> str:
    """A line's one link follows it, and several stand below it."""

    def line(spans: list[Span]) -> str:
        text = "".join(escape(f"`{span.text}`" if span.code else span.text) for span in spans)
        links = [address for span in spans if (address := safe_address(span.url)) and span.url != span.text]
        return f"{text} {links[0]}" if len(links) == 1 else "\n  ".join([text, *links])

    return _joined(message, line)


def as_markdown(message: Message, line_end: str = "\n") -> str:
    def written(span: Span) -> str:
        text = without_mentions(span.text)
        text = f"`{text}`" if span.code and "`" not in text else _MARKDOWN.sub(r"\\\g<0>", text)
        if address := safe_address(span.url):
            text = f"[{text}]({address})"
        return _stressed(text, "**") if span.bold else text

    return _joined(message, lambda spans: _MARKDOWN_LIST.sub(r"\1\\\2", "".join(map(written, spans))), line_end)


def as_mrkdwn(message: Message) -> str:
    """Slack's own markup. It has entities for `&`, `<` and `>`, and no way to escape anything else."""

    def written(span: Span) -> str:
        text = html.escape(without_mentions(span.text), quote=False)
        text = f"`{text}`" if span.code and "`" not in text else _MRKDWN.sub(rf"{_BREAK}\g<0>{_BREAK}", text)
        if address := safe_address(span.url):
            text = f"<{html.escape(address, quote=False)}|{text}>"
        return _stressed(text, "*") if span.bold else text

    return _joined(message, lambda spans: "".join(map(written, spans)))


def as_html(message: Message) -> str:
    def written(span: Span) -> str:
        text = html.escape(span.text, quote=False)
        text = f"<code>{text}</code>" if span.code else text
        text = f"<b>{text}</b>" if span.bold else text
        if not (address := html.escape(safe_address(span.url))):
            return text
        # Apprise makes a mail's plain part from the text of its HTML, which would lose the address.
        spelt = "" if span.url == span.text else f'<span style="display:none;mso-hide:all"> ({address})</span>'
        return f'<a href="{address}">{text}</a>{spelt}'

    paragraphs = ("<br>".join("".join(map(written, line)) for line in lines_of(each)) for each in message.sections)
    return f'<div style="{_MAIL_FONT}">{"".join(f"<p>{each}</p>" for each in paragraphs if each)}</div>'


def as_card(message: Message) -> str:
    """The elements of an Adaptive Card, as JSON. A TextRun, unlike a TextBlock, is never read as Markdown."""

    def run(span: Span) -> dict[str, object]:
        text = span.text.replace("{{", f"{{{_BREAK}{{")  # it would start a DATE() function
        element: dict[str, object] = {"type": "TextRun", "text": text}
        element |= {"weight": "Bolder"} if span.bold else {}
        element |= {"fontType": "Monospace"} if span.code else {}
        if address := safe_address(span.url):
            element |= {"color": "Accent", "selectAction": {"type": "Action.OpenUrl", "url": address}}
        return element

    title = run(Span(one_line(message.title), bold=True)) | {"size": "Large"}
    blocks = [{"type": "RichTextBlock", "inlines": [title]}]
    for section in message.sections:
        for index, line in enumerate(lines_of(section)):
            spacing = "None" if index else "Medium"
            blocks.append({"type": "RichTextBlock", "spacing": spacing, "inlines": [*map(run, line)]})
    return json.dumps(blocks)


def _joined(message: Message, line: Callable[[list[Span]], str], line_end: str = "\n") -> str:
    return "\n\n".join(filter(None, (line_end.join(map(line, lines_of(section))) for section in message.sections)))


def _stressed(text: str, mark: str) -> str:
    """A mark counts only where it touches a word."""
    return re.sub(r"\S(.*\S)?", lambda words: f"{mark}{words[0]}{mark}", text)


def safe_address(url: str | None) -> str:
    """With no character that could end a link in any markup, or empty if it is not http(s)."""
    return quote(url, safe="%/:?#&=+,;!$[]", errors="replace") if url and is_web_address(url) else ""
