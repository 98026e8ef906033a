#!/usr/bin/env python3
"""Makes docs/session.svg: a picture of a real session of two people, run in tmux.

    cargo build && scripts/screenshot.py target/debug/jsonjam > docs/session.svg
"""

import argparse
import html
import os
import re
import shutil
import subprocess
import tempfile
import time
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

CELL_WIDTH, CELL_HEIGHT, MARGIN = 8.4, 17, 12
SAMPLE = Path(__file__).resolve().parent.parent / "assets" / "sample.json"
# The sixteen colours of xterm.
ANSI = (
    "000000 cd0000 00cd00 cdcd00 0000ee cd00cd 00cdcd e5e5e5 "
    "7f7f7f ff0000 00ff00 ffff00 5c5cff ff00ff 00ffff ffffff"
).split()


@dataclass(frozen=True)
class Pen:
    """The attributes of a cell. A colour of None is the terminal's own."""

    fg: str | None = None
    bg: str | None = None
    bold: bool = False
    dim: bool = False
    italic: bool = False
    reverse: bool = False


def colour(index: int) -> str:
    if index < 16:
        return "#" + ANSI[index]
    if index >= 232:
        return "#" + f"{8 + 10 * (index - 232):02x}" * 3
    levels = [(index - 16) // 36, (index - 16) // 6 % 6, (index - 16) % 6]
    return "#" + "".join(f"{55 + 40 * level if level else 0:02x}" for level in levels)


def apply_codes(pen: Pen, codes: list[int]) -> Pen:
    """The pen after an SGR sequence."""
    flags = {1: "bold", 2: "dim", 3: "italic", 7: "reverse"}
    while codes:
        code = codes.pop(0)
        layer = "fg" if code // 10 in (3, 9) else "bg"
        if code == 0:
            pen = Pen()
        elif code in flags:
            pen = replace(pen, **{flags[code]: True})
        elif code in (38, 48):
            pen, codes = replace(pen, **{layer: colour(codes[1])}), codes[2:]
        elif code in (39, 49):
            pen = replace(pen, **{layer: None})
        elif code >= 30:
            pen = replace(pen, **{layer: colour(code % 10 + 8 * (code >= 90))})
    return pen


def runs(capture: str) -> Iterator[tuple[int, int, int, str, Pen]]:
    """The row, column, width, text and pen of each stretch of a capture."""
    pen = Pen()
    for row, line in enumerate(capture.split("\n")):
        column = 0
        for codes, text in re.findall(r"\x1b\[([\d;]*)m|([ -~]+|[^\x1b])", line):
            if not text:
                pen = apply_codes(pen, [int(code or 0) for code in codes.split(";")])
                continue
            width = len(text) + (unicodedata.east_asian_width(text[0]) in "WF")
            yield row, column, width, text, pen
            column += width


def window(capture: str, title: str, left: float, size: tuple[int, int], light: bool) -> str:
    """One terminal window, in SVG."""
    ink, paper = ("#1c1c1c", "#ffffff") if light else ("#d0d0d0", "#1c1c1c")
    width, height = size[0] * CELL_WIDTH + 2 * MARGIN, (size[1] + 2) * CELL_HEIGHT + MARGIN
    shapes = [
        f'<rect width="{width:.0f}" height="{height}" rx="8" fill="{paper}" stroke="#808080"/>',
        f'<text x="{width / 2:.0f}" y="20" fill="#808080" text-anchor="middle">{title}</text>',
    ]
    for row, column, cells, text, pen in runs(capture):
        fg, bg = pen.fg or ink, pen.bg or paper
        fg, bg = (bg, fg) if pen.reverse else (fg, bg)
        x, y = MARGIN + column * CELL_WIDTH, (row + 2) * CELL_HEIGHT
        if bg != paper:
            box = f'x="{x:.1f}" y="{y}" width="{cells * CELL_WIDTH + 0.6:.1f}" height="{CELL_HEIGHT}"'
            shapes.append(f'<rect {box} fill="{bg}"/>')
        looks = ' font-weight="bold"' * pen.bold + ' opacity=".55"' * pen.dim + ' font-style="italic"' * pen.italic
        for word in re.finditer(r"\S+", text):
            place = f'x="{x + word.start() * CELL_WIDTH:.1f}" y="{y + 13}"'
            shapes.append(f'<text {place} fill="{fg}"{looks}>{html.escape(word[0])}</text>')
    return f'<g transform="translate({left:.0f} 1)">\n' + "\n".join(shapes) + "\n</g>"


class Tmux:
    """A tmux server of this script's own."""

    def __init__(self, folder: str) -> None:
        self.folder = folder

    def run(self, *arguments: str) -> str:
        state = {"XDG_STATE_HOME": self.folder, "XDG_CONFIG_HOME": self.folder, "LANG": "C.UTF-8"}
        command = ["tmux", "-u", "-f", os.devnull, "-S", f"{self.folder}/socket", *arguments]
        environment = {**os.environ, **state, "COLORTERM": "truecolor"}
        return subprocess.run(command, env=environment, check=True, capture_output=True, text=True).stdout

    def step(self, who: str, keys: str, awaited: str) -> str:
        """Types `keys`, and returns the screen once it shows `awaited`."""
        self.run("send-keys", "-t", who, "-l", keys)
        for _ in range(200):
            if awaited in (screen := self.run("capture-pane", "-p", "-J", "-t", who)):
                return screen
            time.sleep(0.05)
        raise SystemExit(f"{who} never showed {awaited!r}:\n{screen}")


def play(tmux: Tmux, program: str, size: tuple[int, int]) -> list[str]:
    """Runs the session, and returns both screens."""
    shape = ["-x", str(size[0]), "-y", str(size[1]), "-c", tmux.folder]
    tmux.run("new", "-d", "-s", "ana", *shape, program, "harbour.json", "--listen", "127.0.0.1:0", "--name", "ana")
    invite = re.findall(r"127\S+", tmux.step("ana", "", "nobody here"))[0]
    tmux.run("new", "-d", "-s", "ben", *shape, program, "--peer", invite, "--name", "ben")
    tmux.step("ben", "", "connected")
    folds = "".join(f":goto {path}\rh" for path in ["/marinas", "/database", "/server/timeouts"])
    tmux.step("ben", folds + ":disconnect\r:goto /server/port\rc8443\r", "1 unsent")
    tmux.step("ana", folds + ":goto /server/port\rc443\r", "443")
    tmux.step("ben", ":connect\r", "conflict")
    tmux.step("ben", ":goto /description\re and clubs", "clubs")
    tmux.step("ana", "jk", "clubs")
    # Until the flashes have faded.
    time.sleep(1.2)
    return [tmux.run("capture-pane", "-p", "-e", "-N", "-t", who) for who in ("ana", "ben")]


def main() -> None:
    parser = argparse.ArgumentParser(description="Prints a picture of a real session, in SVG.")
    parser.add_argument("program", type=Path)
    parser.add_argument("--size", type=int, nargs=2, default=[70, 24], metavar=("COLUMNS", "ROWS"))
    parser.add_argument("--theme", default="dark")
    parser.add_argument("--light", action="store_true", help="on a white terminal")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        shutil.copy(SAMPLE, Path(folder, "harbour.json"))
        Path(folder, "jsonjam").mkdir()
        Path(folder, "jsonjam", "settings.toml").write_text(f'theme = "{options.theme}"\n')
        tmux = Tmux(folder)
        try:
            captures = play(tmux, str(options.program.resolve()), options.size)
        finally:
            tmux.run("kill-server")
            time.sleep(0.5)
    pitch = options.size[0] * CELL_WIDTH + 3 * MARGIN
    width, height = 2 * pitch - MARGIN + 2, (options.size[1] + 2) * CELL_HEIGHT + MARGIN + 2
    font = 'font-family="DejaVu Sans Mono, Menlo, monospace" font-size="13.95"'
    print(f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width:.0f} {height}" {font}>')
    for nth, (capture, title) in enumerate(zip(captures, ["ana hosts", "ben has joined"])):
        print(window(capture, title, 1 + nth * pitch, options.size, options.light))
    print("</svg>")


if __name__ == "__main__":
    main()
