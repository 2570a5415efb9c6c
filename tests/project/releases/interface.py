#!/usr/bin/env python3
"""Records what a release offers to programs, and holds a later build to it.

    interface.py record|check BUILD_FOLDER FILE...

A file is a list of headings, each with the facts that were seen under it, indented. `record` writes the
facts, and `check` prints those that no longer hold. New facts are no fault. The file's name says how its
headings are read: see OBSERVERS.
"""

import json
import os
import re
import shlex
import socket
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any, TextIO

Facts = list[str]
TYPES = {type(None): "null", bool: "boolean", int: "integer", float: "number", str: "string", list: "list",
         dict: "object"}
# Programs tell what they are reading by these, so their values are facts too.
IDENTIFIERS = {"format", "report", "protocol"}


def output_of(*words: str, text: str = "") -> str:
    return subprocess.run(words, input=text, stdout=subprocess.PIPE, text=True, check=True).stdout


def shape(path: str, value: Any) -> Iterator[str]:
    """The type of every member of a JSON value, as "path.name:type"."""
    if isinstance(value, list):
        for item in value:
            yield f"{path}[]:{TYPES[type(item)]}"
            yield from shape(f"{path}[]", item)
    elif isinstance(value, dict):
        for name, member in value.items():
            yield f"{path}.{name}:{TYPES[type(member)]}"
            if name in IDENTIFIERS and re.fullmatch(r"[\w-]+", str(member)):
                yield f"{path}.{name}={member}"
            yield from shape(f"{path}.{name}", member)


def with_wider_types(facts: Facts) -> set[str]:
    """An integer will do for a number, and a member that was null need only be there."""
    numbers = {re.sub(r":integer$", ":number", fact) for fact in facts}
    return {*facts, *numbers, *(re.sub(r":\w+$", ":null", fact) for fact in facts)}


def observe_options(headings: list[str]) -> Iterator[Facts]:
    """A heading is a command. Its facts are its options and --bench keys, with a "=" if they take a value."""
    for command in headings:
        rows = re.findall(r"^  (-\w, )?(--[\w-]+|[\w-]+(?==|  +[a-z]))(\[=|=| [^ \n])?",
                          output_of(*command.split(), "--help"), re.MULTILINE)
        facts = [short[:2] for short, _, _ in rows if short]
        for _, name, value in rows:
            if name.startswith("--") or command == "cbmbridged":
                facts.append(name + ("[=]" if value == "[=" else "=" if value else ""))
        yield facts


def observe_commands(headings: list[str]) -> Iterator[Facts]:
    """A heading is a line for the shell. Its facts are its exit status and the JSON that it prints."""
    for line in headings:
        done = subprocess.run(["bash", "-c", line], stdin=subprocess.DEVNULL, stdout=subprocess.PIPE)
        printed = json.loads(done.stdout) if done.stdout.startswith(b"{") else None
        yield [f"status={done.returncode}", *shape("", printed)]


def call(daemon: socket.socket, replies: TextIO, heading: str) -> Facts:
    def send(**message: Any) -> None:
        daemon.sendall(json.dumps({"jsonrpc": "2.0", **message}).encode() + b"\n")

    request, _, data = heading.partition(" < ")
    method, _, params = request.partition(" ")
    params = re.sub(r"@([\w.]+)", lambda file: Path(file[1]).read_bytes().hex(), params)
    send(id=1, method=method, params=json.loads(params or "{}"))
    if data:
        send(method="input", params={"data": data, "end": True})
    facts: Facts = []
    for message in map(json.loads, replies):
        if "error" in message:
            return [f"error={message['error']['code']}"]
        if "result" in message:
            return [*facts, "result", *shape("", message["result"])]
        facts += [message["method"], *shape(f"{message['method']}/", message.get("params"))]
        if message["method"] == "kernal.hook":
            send(method="input", params={"data": "0000000000"})
    sys.exit(f"{heading}: the daemon went away")


def observe_methods(headings: list[str]) -> Iterator[Facts]:
    """A heading starts a daemon, or is "METHOD PARAMS < INPUT", where @FILE stands for a file in hex. Its
    facts are the notifications and the result, or else the error's code."""
    starts = [index for index, heading in enumerate(headings) if heading.startswith("cbmbridged ")]
    for start, end in zip(starts, [*starts[1:], len(headings)]):
        ours, theirs = socket.socketpair()
        ours.settimeout(300)
        words = [*shlex.split(headings[start]), "--client-fd", str(theirs.fileno())]
        with subprocess.Popen(words, pass_fds=[theirs.fileno()]) as daemon, ours, ours.makefile() as replies:
            theirs.close()
            results = [call(ours, replies, heading) for heading in headings[start + 1:end]]
        yield [f"status={daemon.returncode}"]
        yield from results


def observe_symbols(headings: list[str]) -> Iterator[Facts]:
    """A heading is a shared library, by the name that programs load. Its facts are what it exports."""
    for library in headings:
        yield output_of("nm", "-Dj", "--defined-only", f"{os.environ['BUILD']}/lib/{library}").split()


def compile_and_run(header: str, lines: list[str], body: str = "") -> str:
    source = "\n".join([f"#include <{header}>", "#include <stddef.h>", "int printf(const char *, ...);", *lines,
                        f"int main(void) {{ {body} }}"])
    output_of("cc", "-std=c11", "-Werror", "-pedantic", "-I", os.environ["INCLUDE"], "-xc", "-", "-o", "program",
              text=source)
    return output_of("./program")


def observe_headers(headings: list[str]) -> Iterator[Facts]:
    """A heading is a public header. Its facts are lines of C that must compile after it."""
    for header in headings:
        path = Path(os.environ["INCLUDE"], header)
        text = " ".join(re.sub(r"(?s:/\*.*?\*/)|(?m:^#.*)", "", path.read_text()).split())
        facts = re.findall(r"typedef [^;]*;", text) + re.findall(r"CBMBRIDGE_API ([^;]*;)", text)
        values = re.findall(r"\b([A-Z][A-Z0-9_]+) =", text)
        for name, members in re.findall(r"struct (\w+) \{(.*?)\};", text):
            # The released struct is declared beside today's, so that this holds on any machine.
            facts.append(f"struct old_{name} {{{members}}};")
            if not members.startswith(" size_t size;"):
                facts.append(f"SAME_SIZE({name});")
            facts += [f"SAME_MEMBER({name}, {member});" for member in re.findall(r"(\w+)(?:\[.*?\])?[,;]", members)]
        prints = "".join(f'printf("VALUE({name}, %lld);\\n", (long long){name});' for name in values)
        yield facts + compile_and_run(header, [], prints).splitlines()


ASSERTIONS = [
    "#define VALUE(name, value) _Static_assert(name == value, #name)",
    "#define SAME_SIZE(s) _Static_assert(sizeof(struct s) == sizeof(struct old_##s), #s)",
    "#define SAME_MEMBER(s, m) _Static_assert(offsetof(struct s, m) == offsetof(struct old_##s, m) && "
    "__builtin_types_compatible_p(__typeof__(((struct s *)0)->m), __typeof__(((struct old_##s *)0)->m)), #m)",
]
OBSERVERS = {"headers": observe_headers, "symbols": observe_symbols, "options": observe_options,
             "commands": observe_commands, "methods": observe_methods}


def read(file: Path) -> list[tuple[str, Facts]]:
    sections: list[tuple[str, Facts]] = []
    for line in file.read_text().splitlines():
        if not line.startswith(" "):
            sections.append((line, []))
        elif line.endswith(";"):
            sections[-1][1].append(line.strip())
        else:
            path, *members = line.split() if line.split()[0].endswith(".") else ("", *line.split())
            sections[-1][1].extend(path + member for member in members)
    return sections


def lines_of(facts: Facts) -> list[str]:
    """A line for each line of C, and one for the members of each object."""
    rows: dict[str, list[str]] = {}
    for fact in dict.fromkeys(facts):
        member = re.fullmatch(r"(\S*\.)(\w+(?:\[\])*[:=]\S+)", fact)
        key, word = member.groups() if member else (fact, "") if fact.endswith(";") else ("", fact)
        rows.setdefault(key, []).append(word)
    return ["    " + " ".join([key, *words]).strip() for key, words in rows.items()]


def broken_facts(file: Path) -> Iterator[str]:
    sections = read(file)
    if file.stem == "headers":
        for header, facts in sections:
            # Each function is named before it is declared again, so that one that has gone is an error.
            names = [match[1] for fact in facts if (match := re.match(r"[^(]*\b(cbmbridge_\w+)\(", fact))]
            try:
                compile_and_run(header, [*ASSERTIONS, *(f"typedef __typeof__({name}) had_{name};" for name in names),
                                         *facts])
            except subprocess.CalledProcessError:
                yield f"{header}: does not agree with its released declarations"
        return
    observed = OBSERVERS[file.stem]([heading for heading, _ in sections])
    for (heading, facts), seen in zip(sections, observed, strict=True):
        holding = with_wider_types(seen)
        yield from (f"{heading}: no longer has {fact}" for fact in facts if fact not in holding)


def record(file: Path) -> None:
    headings = [heading for heading, _ in read(file)]
    sections = zip(headings, OBSERVERS[file.stem](headings), strict=True)
    file.write_text("".join(f"{line}\n" for heading, facts in sections for line in [heading, *lines_of(facts)]))


def main(action: str, build: Path, files: list[Path]) -> int:
    source = re.findall(r"CMAKE_HOME_DIRECTORY:INTERNAL=(.*)", (build / "CMakeCache.txt").read_text())[0]
    os.environ.update(BUILD=str(build), INCLUDE=f"{source}/include", PATH=f"{build}/bin:{os.environ['PATH']}")
    broken = []
    for file in files:
        with tempfile.TemporaryDirectory() as folder:
            os.chdir(folder)
            os.environ["CBMBRIDGE_SOCKET"] = f"{folder}/absent.sock"
            output_of(str(Path(__file__).with_name("inputs.sh")))
            if action == "record":
                record(file)
            else:
                broken += list(broken_facts(file))
    print(*broken, sep="\n", end="\n" if broken else "")
    return bool(broken)


if __name__ == "__main__":
    if len(sys.argv) < 4 or sys.argv[1] not in ("record", "check"):
        sys.exit(__doc__)
    sys.exit(main(sys.argv[1], Path(sys.argv[2]).resolve(), [Path(name).resolve() for name in sys.argv[3:]]))
