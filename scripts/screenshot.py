#!/usr/bin/env python3
"""Makes docs/session.svg: an animation of a real session of two people, run in tmux.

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
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

CELL_WIDTH, CELL_HEIGHT, MARGIN = 8.4, 17, 12
PEOPLE = ["ana", "ben"]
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


@dataclass(frozen=True)
class Frame:
    """Both screens at one moment, and how long they are shown."""

    captures: list[str]
    seconds: float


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


def rows(capture: str, ink: str, paper: str) -> list[str]:
    """Each row of a capture that has something to show, in SVG."""
    shapes: dict[int, str] = defaultdict(str)
    for row, column, cells, text, pen in runs(capture):
        fg, bg = pen.fg or ink, pen.bg or paper
        fg, bg = (bg, fg) if pen.reverse else (fg, bg)
        x, y = MARGIN + column * CELL_WIDTH, (row + 2) * CELL_HEIGHT
        if bg != paper:
            box = f'x="{x:.1f}" y="{y}" width="{cells * CELL_WIDTH + 0.6:.1f}" height="{CELL_HEIGHT}"'
            shapes[row] += f'<rect {box} fill="{bg}"/>'
        looks = ' font-weight="bold"' * pen.bold + ' opacity=".55"' * pen.dim + ' font-style="italic"' * pen.italic
        for word in re.finditer(r"\S+", text):
            place = f'x="{x + word.start() * CELL_WIDTH:.1f}" y="{y + 13}"'
            shapes[row] += f'<text {place} fill="{fg}"{looks}>{html.escape(word[0])}</text>'
    return list(shapes.values())


def animation(name: str, shown: tuple[int, ...], frames: list[Frame]) -> str:
    """CSS that shows the class `name` during the frames `shown`."""
    total, now, steps = sum(frame.seconds for frame in frames), 0.0, ""
    for nth, frame in enumerate(frames):
        if nth == 0 or (nth in shown) != (nth - 1 in shown):
            steps += f"{100 * now / total:.2f}%{{opacity:{int(nth in shown)}}}"
        now += frame.seconds
    return f"@keyframes {name}{{{steps}}} .{name}{{animation:{name} {total:.1f}s step-end infinite}}"


def window(frames: list[Frame], person: int, left: float, size: tuple[int, int], light: bool) -> str:
    """One terminal window, in SVG. A row is drawn once, for all the frames that have it."""
    ink, paper = ("#1c1c1c", "#ffffff") if light else ("#d0d0d0", "#1c1c1c")
    width, height = size[0] * CELL_WIDTH + 2 * MARGIN, (size[1] + 2) * CELL_HEIGHT + MARGIN
    title = ["ana hosts", "ben has joined"][person]
    shapes = [
        f'<rect width="{width:.0f}" height="{height}" rx="8" fill="{paper}" stroke="#808080"/>',
        f'<text x="{width / 2:.0f}" y="20" fill="#808080" text-anchor="middle">{title}</text>',
    ]
    frames_of: dict[str, list[int]] = defaultdict(list)
    for nth, frame in enumerate(frames):
        for row in rows(frame.captures[person], ink, paper):
            frames_of[row].append(nth)
    layers: dict[tuple[int, ...], str] = defaultdict(str)
    for row, having_it in frames_of.items():
        layers[tuple(having_it)] += row
    styles = []
    for nth, (shown, layer) in enumerate(layers.items()):
        name = f"{PEOPLE[person]}{nth}"
        styles.append(animation(name, shown, frames))
        # Where nothing may move, the last frame stands.
        shapes.append(f'<g class="{name}" opacity="{int(len(frames) - 1 in shown)}">{layer}</g>')
    shapes.append("<style>@media (prefers-reduced-motion: no-preference){\n" + "\n".join(styles) + "\n}</style>")
    return f'<g transform="translate({left:.0f} 1)">\n' + "\n".join(shapes) + "\n</g>"


class Tmux:
    """A tmux server of this script's own."""

    def __init__(self, folder: str) -> None:
        self.folder = folder
        self.frames: list[Frame] = []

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

    def record(self, seconds: float) -> None:
        """Takes a frame, once the last keys have reached the other screen."""
        time.sleep(0.15)
        self.frames.append(Frame([self.run("capture-pane", "-p", "-e", "-N", "-t", who) for who in PEOPLE], seconds))

    def type_in(self, who: str, keys: str) -> None:
        """Types `keys`, with a frame for each."""
        for key in keys:
            self.step(who, key, "")
            self.record(0.13)


def play(tmux: Tmux, program: str, size: tuple[int, int]) -> None:
    """Live typing; then both set one value while the link is cut, and meet in a conflict."""
    shape = ["-x", str(size[0]), "-y", str(size[1]), "-c", tmux.folder]
    tmux.run("new", "-d", "-s", "ana", *shape, program, "harbour.json", "--listen", "127.0.0.1:0", "--name", "ana")
    invite = re.findall(r"127\S+", tmux.step("ana", "", "nobody here"))[0]
    tmux.run("new", "-d", "-s", "ben", *shape, program, "--peer", invite, "--name", "ben")
    tmux.step("ben", "", "connected")
    folds = "".join(f":goto {path}\rh" for path in ["/marinas", "/database", "/server/timeouts"])
    tmux.step("ana", folds + ":goto /server/port\r", "/server/port")
    tmux.step("ben", folds + ":goto /description\r", "/description")
    tmux.record(1.2)
    tmux.type_in("ben", "e and clubs\r")
    tmux.step("ana", "", "clubs")
    tmux.record(1.2)

    tmux.step("ben", ":goto /server/port\r:disconnect", ":disconnect")
    tmux.record(1.0)
    tmux.type_in("ben", "\rc8443\r")
    tmux.step("ben", "", "1 unsent")
    tmux.record(1.0)
    tmux.type_in("ana", "c443\r")
    tmux.record(1.0)
    tmux.step("ben", ":connect", ":connect")
    tmux.record(1.0)
    tmux.step("ben", "\r", "conflict")
    tmux.step("ana", "", "conflict")
    tmux.record(0.8)
    # Until the flashes have faded.
    time.sleep(1.2)
    tmux.record(4.0)


def main() -> None:
    parser = argparse.ArgumentParser(description="Prints an animation of a real session, in SVG.")
    parser.add_argument("program", type=Path)
    parser.add_argument("--size", type=int, nargs=2, default=[76, 24], metavar=("COLUMNS", "ROWS"))
    parser.add_argument("--theme", default="dark")
    parser.add_argument("--light", action="store_true", help="on a white terminal")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        shutil.copy(SAMPLE, Path(folder, "harbour.json"))
        Path(folder, "jsonjam").mkdir()
        Path(folder, "jsonjam", "settings.toml").write_text(f'theme = "{options.theme}"\n')
        tmux = Tmux(folder)
        try:
            play(tmux, str(options.program.resolve()), options.size)
        finally:
            tmux.run("kill-server")
            time.sleep(0.5)
    pitch = options.size[0] * CELL_WIDTH + 3 * MARGIN
    width, height = 2 * pitch - MARGIN + 2, (options.size[1] + 2) * CELL_HEIGHT + MARGIN + 2
    font = 'font-family="DejaVu Sans Mono, Menlo, monospace" font-size="13.95"'
    print(f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width:.0f} {height}" {font}>')
    for person in range(len(PEOPLE)):
        print(window(tmux.frames, person, 1 + person * pitch, options.size, options.light))
    print("</svg>")


if __name__ == "__main__":
    main()
