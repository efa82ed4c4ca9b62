"""Runs the manual's commands at small sizes, accounts for every block, and checks the links.

Usage: manual.py [PAGE...], with a Python that has the package. Each page runs in a scratch folder,
block after block, with only loopback to reach.

- `sh` blocks run in bash, except for the commands in SKIPPED.
- `python` blocks run as one session per page.
- A `toml` block is simulated as a scenario, and a `latex` document is compiled.
- A block whose first line is a comment with a file's name, such as `# study.toml`, is saved as it.
  So is a `python` block that has one after a `#!` line, and it is not run.
- `README.md`, `scenarios/`, `examples/*.py`, `video.mp4`, and the output folders `DIR`, `A`
  and `B` are at hand.
- A relative link must lead to a file, and its `#fragment` to a heading or an `<a id="...">` there.

A comment on the line before a block changes that:

    <!-- check: skip REASON -->   does not run it
    <!-- check: full size -->     runs it with its own rounds
    <!-- check: output -->        wants its words in what the last block printed
"""

import contextlib
import io
import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import textwrap
import time
import traceback
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from types import FrameType

ROOT = Path(__file__).resolve().parents[1]
PROGRAMS = Path(sys.executable).parent
SECONDS_PER_BLOCK = 180
# The most rounds per point. A resumed folder gets twice as many, so that it has some to play.
ROUNDS = {"run": 3, "simulate": 100, "reproduce": 1}

# How a command starts, and why it is not run here.
SKIPPED = [
    (r"cargo bench\b", "a benchmark"),
    (r"cellcache reproduce\b(?![^#]*--simulate)", "a benchmark: a cluster for every point"),
    (r"cargo |target/release/own-", "cargo: .ci/run builds and tests the workspace"),
    (r"\.ci/", "the checks themselves"),
    (r"(python3? -m )?(pip|venv|maturin)\b", "an install: .ci/python.sh builds and installs one"),
    (r"deploy/slurm", "Slurm: deploy/checks/slurm.sh covers it"),
    (r"deploy/|docker\b", "Docker: deploy/checks/ covers it"),
    (r"cellcache.* --(listen|orchestrator)\b", "lab hosts: deploy/checks/namespaces.sh covers it"),
]
NOT_COMMANDS = {"text": "output", "csv": "data", "json": "data", "rust": "Rust, which needs cargo"}
FENCE = re.compile(r"\s*(`{3,}|~{3,})\s*([^\s`]*)[^`]*")
MARK = re.compile(r"\s*<!-- check: (.*?) -->\s*")
FILE_NAME = re.compile(r"[#%] ([\w-]+\.(?:toml|tex))\n")
SCRIPT_NAME = re.compile(r"#!.*\n# ([\w-]+\.py)\n")
LINK = re.compile(r"\]\(([^)\s]+)\)")
HEADING = re.compile(r"#+ (.*)")
ANCHOR = re.compile(r'<a id="([^"]+)">')


class Broken(Exception):
    """A block does not do what the manual says."""


@dataclass
class Block:
    line: int
    language: str
    mark: str
    text: str


def blocks(page: Path) -> Iterator[Block]:
    lines = enumerate(page.read_text(encoding="utf-8").splitlines(), 1)
    mark = ""
    for number, line in lines:
        if fence := FENCE.fullmatch(line):
            body = ""
            for _, inner in lines:
                if inner.strip() == fence[1]:
                    break
                body += inner + "\n"
            else:
                raise Broken(f"the block at line {number} never ends")
            yield Block(number, fence[2], mark, textwrap.dedent(body))
        if line.strip():
            marked = MARK.fullmatch(line)
            mark = marked[1] if marked else ""


def prose(page: Path) -> Iterator[tuple[int, str]]:
    """Yields the numbered lines that are outside the page's blocks."""
    closing = ""
    for number, line in enumerate(page.read_text(encoding="utf-8").splitlines(), 1):
        if closing:
            if line.strip() == closing:
                closing = ""
        elif fence := FENCE.fullmatch(line):
            closing = fence[1]
        else:
            yield number, line


def anchors(page: Path) -> set[str]:
    """Returns the fragments that lead into the page, with headings named as GitHub names them."""
    found: set[str] = set()
    for _, line in prose(page):
        found.update(ANCHOR.findall(line))
        if heading := HEADING.fullmatch(line):
            name = re.sub(r"[^\w -]", "", heading[1].lower()).replace(" ", "-")
            unique, repeats = name, 0
            while unique in found:
                repeats += 1
                unique = f"{name}-{repeats}"
            found.add(unique)
    return found


def broken_links(page: Path) -> Iterator[str]:
    """Yields a message for each relative link that leads nowhere."""
    for number, line in prose(page):
        for link in LINK.findall(re.sub(r"`[^`]*`", "", line)):
            if re.match(r"[a-z]+:", link):
                continue
            path, _, fragment = link.partition("#")
            target = page.parent / path if path else page
            if not target.exists():
                yield f"{page.name}:{number} link: FAILED\n{link} names no file"
            elif fragment and target.suffix == ".md" and fragment not in anchors(target):
                yield f"{page.name}:{number} link: FAILED\n{link} names no heading"


def shrunk(words: list[str]) -> list[str]:
    """The arguments of `cellcache`, with few rounds."""
    if not words or words[0] not in ROUNDS or os.environ.get("MANUAL_FULL_SIZE"):
        return words
    most = ROUNDS[words[0]] * (2 if "--resume" in words else 1)
    words = [part for w in words for part in (w.split("=", 1) if w[:9] == "--rounds=" else [w])]
    if "--rounds" not in words:
        return [*words, f"--rounds={most}"]
    place = words.index("--rounds") + 1
    # What is not a plain number is left for the program to judge.
    if place < len(words) and re.fullmatch(r"\d[\d_]*(e\d)?", words[place]):
        words[place] = str(min(most, int(float(words[place]))))
    return words


def shell(script: str) -> str:
    """Runs a script, ends whatever it leaves behind, and returns what it printed."""
    with tempfile.TemporaryFile("w+", encoding="utf-8", errors="replace") as output:
        process = subprocess.Popen(
            ["bash", "-euo", "pipefail", "-c", script],
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
            start_new_session=True,
        )
        try:
            status = process.wait()
        finally:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
        output.seek(0)
        printed = output.read()
    # Bash ignores a failure within `source <(...)` or before `&&`.
    if status != 0 or re.search(r"^error: |: command not found$", printed, re.MULTILINE):
        raise Broken(f"{script}\nended with status {status}, after:\n{printed[-3000:]}")
    return printed


class Session:
    """The state that the blocks of one page share."""

    def __init__(self, page: Path) -> None:
        self.page = page
        self.names: dict[str, object] = {"__name__": "__main__"}
        self.printed = ""

    def check(self, block: Block) -> list[str]:
        """Returns what was done with the block, or with each kind of its commands."""
        if block.mark.startswith("skip "):
            return [f"skipped ({block.mark.removeprefix('skip ')})"]
        if block.mark == "output":
            if " ".join(block.text.split()) not in " ".join(self.printed.split()):
                raise Broken(f"the quoted output is not in:\n{self.printed}")
            return ["matches the output"]
        if block.mark not in {"", "full size"}:
            raise Broken(f"unknown mark {block.mark!r}")
        os.environ["MANUAL_FULL_SIZE"] = block.mark
        if block.language in NOT_COMMANDS:
            return [f"skipped ({NOT_COMMANDS[block.language]})"]
        if block.language in {"sh", "bash"}:
            return self.commands(block.text)
        if script := SCRIPT_NAME.match(block.text):
            Path(script[1]).write_text(block.text, encoding="utf-8")
            return ["saved"]
        if block.language == "python":
            return self.python(block)
        named = FILE_NAME.match(block.text)
        if block.language == "toml":
            name = named[1] if named else "block.toml"
            Path(name).write_text(block.text, encoding="utf-8")
            self.printed = shell(f"cellcache simulate ./{name} --out block-{block.line}")
            return ["simulated"]
        if block.language in {"latex", "tex"}:
            if "\\documentclass" not in block.text:
                return ["skipped (a piece of LaTeX, not a document)"]
            name = named[1] if named else "block.tex"
            Path(name).write_text(block.text, encoding="utf-8")
            self.printed = shell(f"pdflatex -halt-on-error -interaction=nonstopmode ./{name}")
            return ["compiled"]
        raise Broken(f"no rule for a block in the language {block.language!r}")

    def commands(self, text: str) -> list[str]:
        kept, outcomes = [], []
        for command in text.replace("\\\n", " ").splitlines():
            command = command.removeprefix("cargo build --release && ")
            bare = re.sub(r"^\s*(\w+=\S*\s+)*", "", command)
            reason = next((why for start, why in SKIPPED if re.match(start, bare)), None)
            if reason:
                outcomes.append(f"skipped ({reason})")
                continue
            kept.append(command)
            if command.strip() and not command.lstrip().startswith("#"):
                outcomes.append("ran")
        self.printed = shell("\n".join(kept))
        return [f"{outcomes.count(outcome)} {outcome}" for outcome in dict.fromkeys(outcomes)]

    def python(self, block: Block) -> list[str]:
        from cellcache import _program

        # The package does not look on PATH, where the stand-in with few rounds is.
        stand_in = Path("target/release/cellcache").absolute()
        _program.find = lambda: stand_in
        code = compile("\n" * block.line + block.text, str(self.page), "exec")
        with (
            contextlib.redirect_stdout(io.StringIO()) as output,
            contextlib.redirect_stderr(io.StringIO()),
        ):
            exec(code, self.names)
        self.printed = output.getvalue()
        return ["ran"]


def furnish(folder: Path) -> None:
    """Makes what the pages take for granted."""
    shutil.copy(ROOT / "README.md", folder)
    shutil.copytree(ROOT / "scenarios", folder / "scenarios")
    (folder / "examples").mkdir()
    for script in ROOT.glob("examples/*.py"):
        shutil.copy(script, folder / "examples")
    (folder / "video.mp4").write_bytes(bytes(range(256)) * 400)
    stand_in = folder / "target/release/cellcache"
    stand_in.parent.mkdir(parents=True)
    stand_in.write_text('#!/bin/sh\nexec "$MANUAL_PYTHON" "$MANUAL_CHECK" --shrink "$@"\n')
    stand_in.chmod(0o755)
    os.environ.update(
        MANUAL_PYTHON=sys.executable,
        MANUAL_CHECK=str(Path(__file__).resolve()),
        MPLBACKEND="agg",
        XDG_CACHE_HOME=str(folder / "cache"),
        PATH=os.pathsep.join([str(stand_in.parent), str(PROGRAMS), os.environ["PATH"]]),
    )
    with contextlib.chdir(folder):
        shell(
            "cellcache simulate --out DIR; cp -r DIR A; cellcache simulate --code rs:24,12 --out B"
        )


def give_up(_signal: int, _frame: FrameType | None) -> None:
    raise Broken(f"it took more than {SECONDS_PER_BLOCK} seconds")


def check(pages: list[Path]) -> int:
    passed = failed = skipped = 0
    for page in pages:
        for message in broken_links(page):
            print(message, flush=True)
            failed += 1
    signal.signal(signal.SIGALRM, give_up)
    # As Ctrl-C does, it must end the block's processes too.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with tempfile.TemporaryDirectory(prefix="cellcache-manual-") as scratch:
        template = Path(scratch, "template")
        template.mkdir()
        furnish(template)
        for number, page in enumerate(pages):
            session = Session(page)
            with contextlib.chdir(shutil.copytree(template, Path(scratch, str(number)))):
                for block in blocks(page):
                    start = time.monotonic()
                    signal.alarm(SECONDS_PER_BLOCK)
                    try:
                        outcomes = session.check(block)
                    except (Exception, SystemExit) as error:
                        why = error if isinstance(error, Broken) else traceback.format_exc()
                        outcomes = [f"FAILED\n{why}"]
                        failed += 1
                    else:
                        is_skipped = all("skipped (" in outcome for outcome in outcomes)
                        skipped += is_skipped
                        passed += not is_skipped
                    signal.alarm(0)
                    place = f"{page.name}:{block.line} [{time.monotonic() - start:.0f} s]"
                    print(f"{place} {block.language}: {', '.join(outcomes)}", flush=True)
    print(f"manual: {passed} passed, {failed} failed, {skipped} skipped")
    return 1 if failed or not passed else 0


def main(words: list[str]) -> int:
    if words[:1] == ["--shrink"]:
        os.execv(PROGRAMS / "cellcache", ["cellcache", *shrunk(words[1:])])
    if words[:1] != ["--isolated"]:
        # In a network namespace of its own, no command can reach another host.
        unshare = ["unshare", "--net", *([] if os.getuid() == 0 else ["--map-root-user"])]
        inside = ["sh", "-c", 'ip link set lo up && exec "$@"', "sh", sys.executable, __file__]
        os.execvp("unshare", [*unshare, *inside, "--isolated", *words])
    pages = [Path(word).resolve() for word in words[1:]]
    patterns = ["*.md", "docs/**/*.md", "benches/*.md"]
    return check(pages or [page for pattern in patterns for page in sorted(ROOT.glob(pattern))])


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
