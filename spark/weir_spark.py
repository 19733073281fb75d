"""Runs weir on a Spark cluster: each partition is piped through `weir --save -`, and a
tree of `weir merge` joins the summaries. A summary is a task's result, so a task that is
retried counts once. Spark does all the scheduling and transport.

    spark-submit weir_spark.py top --format access -k path /shared/logs/*.log
"""

import argparse
import contextlib
import getopt
import io
import itertools
import math
import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import ROUND_DOWN, Decimal

from pyspark import RDD, SparkContext, SparkFiles, TaskContext, cloudpickle
from pyspark.sql import SparkSession

__all__ = ["WeirError", "read_lines", "summarize"]

COMMANDS = ("top", "sets", "rules", "cube", "profile")
REFUSED = ("exact", "follow", "window", "last", "half-life", "every", "state")
FLAGS = re.compile(
    rb"(?im)(?:[,;\t| ]\"?(?:true|false|yes|no|[tfyn01]|[01]\.0)\"?){2}\r?$"
)  # two that end a line
SEPARATORS = {"tab": "\t", r"\t": "\t", "space": " ", "comma": ","}
BLOCK = 1 << 20
LONGEST = 32 << 20  # weir refuses a record of half this length
MOST_NOTES = 20

Flags = list[tuple[str, str | None]]
Part = tuple[bytes, int, list[str]]  # a summary, how many partitions are in it, and their warnings
NOTHING: Part = (b"", 0, [])


class WeirError(Exception):
    """Weir failed, or the job cannot be split safely. The status is 2 for wrong usage."""

    def __init__(self, message: str, status: int = 1) -> None:
        super().__init__(message)
        self.status = status


def run(command: Sequence[str], blocks: Iterable[bytes] = ()) -> tuple[bytes, list[str]]:
    """Streams blocks to weir, and returns its output and the lines of its standard error."""
    # Files never fill up as pipes do, so weir cannot block while it is being fed.
    with tempfile.TemporaryFile() as out, tempfile.TemporaryFile() as err:
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=out, stderr=err) as weir:
            assert weir.stdin
            try:
                for block in blocks:
                    try:
                        weir.stdin.write(block)
                    except BrokenPipeError:
                        break  # its status and message say why
            except BaseException:
                weir.kill()
                raise
            finally:
                with contextlib.suppress(BrokenPipeError):
                    weir.stdin.close()
        out.seek(0)
        err.seek(0)
        lines = err.read().decode(errors="replace").splitlines()
        # Weir answers a signal with a partial summary and status 0. The task must run again.
        if weir.returncode or "weir: the summary is partial: the run was interrupted" in lines:
            message = "; ".join(line.removeprefix("weir: ") for line in lines)
            raise WeirError(message or f"weir ended with status {weir.returncode}", max(1, weir.returncode))
        return out.read(), lines


def flags_of(weir: str, command: str) -> list[tuple[str, str, str]]:
    """Returns the letter, name and placeholder of each flag that this weir has."""
    usage = run([weir, command, "--help"])[0].decode()
    return re.findall(r"(?m)^  (?:-(\w),|   ) --([\w-]+)( \S+)?  ", usage)


def spell(flags: Flags) -> list[str]:
    return [f"--{name}" if value is None else f"--{name}={value}" for name, value in flags]


@dataclass(frozen=True)
class Cut:
    """How to read a run of lines from the middle of an input as the rest of it is read."""

    flags: Flags
    header: bytes = b""
    separator: bytes = b""  # if cells may be quoted
    headless: bool = False
    guessed_utf8: bool = False

    def check(self, block: bytes) -> bytes:
        """Returns a block of whole lines, unless their meaning may depend on other lines."""
        if not self.separator:
            return block
        sep = re.escape(self.separator)
        if b'"' in block:
            rest = re.sub(rb'(?m)"(?<![^%b\n]")[^"\n]*(?:""[^"\n]*)*"(?=%b|\r?$)' % (sep, sep), b"", block)
            if re.search(rb'(?m)(?:^|%b) ?"' % sep, rest):
                raise WeirError("a quoted cell may span lines, so the input must be read with --whole")
        if self.headless and re.search(rb"(?m)^[^%b\n]*(?:%b [^%b\n]*)+$" % (sep, sep, sep), block):
            raise WeirError("spaces may pad the cells, so the input must be read with --whole")
        if self.guessed_utf8:
            try:
                block.decode()
            except UnicodeDecodeError:
                raise WeirError("the table is not all UTF-8; give --encoding") from None
        return block


@dataclass(frozen=True)
class Job:
    weir: str
    ship: bool
    command: str
    flags: Flags
    partitions: int = 1

    @staticmethod
    def parse(args: Sequence[str], weir: str, ship: bool) -> tuple["Job", list[str]]:
        """Returns the job that weir's arguments describe, and its files."""
        if not args or args[0] not in COMMANDS:
            raise WeirError(f"the command must be one of {', '.join(COMMANDS)}", 2)
        if not (path := shutil.which(weir)):
            raise WeirError(f"cannot run {weir}; put it on the PATH, or name it with --weir", 2)
        known = flags_of(path, args[0])
        letters = "".join(letter + ":" * bool(value) for letter, _, value in known if letter)
        try:
            given, files = getopt.gnu_getopt(
                list(args[1:]), letters, [name + "=" * bool(value) for _, name, value in known]
            )
        except getopt.GetoptError as e:
            raise WeirError(f"{e}; see weir {args[0]} --help", 2) from None
        flags: Flags = []
        for option, text in given:
            name, value = next((n, v) for letter, n, v in known if option in (f"-{letter}", f"--{n}"))
            if name in (*REFUSED, "help"):
                raise WeirError(f"--{name} does not work on a cluster; run weir itself", 2)
            flags.append((name, text if value else None))
        return Job(os.path.abspath(path) if ship else weir, ship, args[0], flags), files

    def get(self, name: str) -> str:
        return dict(self.flags).get(name) or ""

    def program(self) -> str:
        shipped = self.ship and TaskContext.get()
        return SparkFiles.get(os.path.basename(self.weir)) if shipped else self.weir

    def empty(self) -> bytes:
        """Returns the summary of no input, and so has weir check the flags."""
        return run([self.weir, self.command, *spell(self.flags), "--save=-"])[0]

    def cut(self, first: bytes | None) -> Cut:
        """Settles all that weir would detect, or says what is left. First is the input's first line."""
        fields = [f for n, v in self.flags if n in ("key", "item", "weight") for f in (v or "").split(",")]
        lists = self.command in ("sets", "rules") and not fields
        separator = SEPARATORS.get(self.get("separator"), self.get("separator"))
        form = "lines" if self.get("pattern") or self.get("layout") else self.get("format") or "auto"
        if form == "auto" and separator:
            form = "csv"
        elif form == "auto" and self.command == "top" and not fields and not self.get("where"):
            form = "lines"
        encoding = self.get("encoding") or "utf-8"
        numbers = self.get("weight") or self.command == "profile"
        for unsafe, reason in (
            (self.get("basket"), "with --basket, a basket spans lines"),
            (form == "auto", "give --format, so that every partition is read alike"),
            (form in ("parquet", "pcap"), f"{form} has no lines"),
            (
                form in ("w3c", "zeek", "aligned", "json-records", "wrapped"),
                f"in {form}, a line depends on others",
            ),
            ("multiline" in dict(self.flags), "with --multiline, a record spans lines"),
            (not re.match("(?i)utf-?8|windows-|iso-8859|latin", encoding), f"it is in {encoding}"),
            (self.command == "profile" and not fields, "name the columns to profile with -k"),
            (numbers and form != "access" and not self.get("decimal"), "give --decimal point or comma"),
            (lists and form in ("csv", "lines") and not separator, "give --separator"),
        ):
            if unsafe:
                raise WeirError(reason, 2)

        flags: Flags = [("format", form), ("encoding", encoding)]
        line = (first or b"").decode(errors="replace").lstrip("\ufeff").strip("\r\n")
        if form == "jsonl" and first and not re.fullmatch(r"\[.*]" if lists else r"\{.*}", line.strip()):
            raise WeirError("its JSON is not a record on each line", 2)
        if lists and re.search(r"(?i)([a-z]+ ?)1\W+(?:\1)2\b|^\W*0\W+1\W+2\W+3\b", line):
            raise WeirError("its first line may be a header of numbered items", 2)
        if form not in ("csv", "tsv") and not (lists and form == "lines") or lists and separator == " ":
            return Cut(flags)
        found = [separator] if separator else ["\t"] if form == "tsv" else [c for c in ",;\t|" if c in line]
        if len(found) != 1 or line.lower().startswith(("sep=", '"sep=')):
            raise WeirError("its separator is not plain from a header; give --separator", 2)
        cut = Cut([*flags, ("separator", found[0])], b"", found[0].encode(), False, not self.get("encoding"))
        if lists or "no-header" in dict(self.flags):
            return replace(cut, headless=not lists)
        # Weir is sure of a header only when it finds a name in it. Otherwise it judges by the rows below.
        cells = [cell.strip(' "').lower() for cell in line.split(found[0])]
        named = {f.strip(' "').lower() for f in fields if not f.strip().isdigit()}
        if not first or not named.intersection(cells) or 2 * cells.count("") >= len(cells):
            raise WeirError("the header must be the first line and have a column that is named", 2)
        return replace(cut, header=first.rstrip(b"\n") + b"\n")

    def share(self, partitions: int) -> Flags:
        """Returns the flags that fit a summary of so many partitions into a task."""
        task, flags = TaskContext.get(), Flags()
        if task and not self.get("threads"):
            flags.append(("threads", str(max(1, int(task.cpus())))))
        if count := self.get("min-count"):
            # Floors add up in a merge, so each must stay under its share of the count.
            unit = Decimal("1e-9")
            part = (Decimal(count.replace(",", "")) * partitions / self.partitions).quantize(unit, ROUND_DOWN)
            flags.append(("min-count", f"{max(part, unit).normalize():f}"))
        return flags

    def count(self, index: int, label: str, args: list[str], blocks: Iterable[bytes] = ()) -> Part:
        flags = self.flags + self.share(1)
        if self.get("algorithm") == "sticky":  # samplers must not share a random stream
            flags.append(("seed", str(int(self.get("seed") or 0) + index)))
        try:
            summary, lines = run([self.program(), self.command, *spell(flags), "--save=-", *args], blocks)
        except WeirError as e:
            raise WeirError(label + str(e)) from None
        notes = [label + line.removeprefix("weir: ") for line in lines if "the saved summary" not in line]
        return summary, 1, notes

    def merge(self, a: Part, b: Part) -> Part:
        if not a[1] or not b[1]:
            return a if a[1] else b
        flags = [f for f in self.flags if f[0] in ("limit", "memory", "threads")] + self.share(a[1] + b[1])
        summary, lines = run([self.program(), "merge", *spell(flags), "--save=-"], (a[0], b[0]))
        notes = [line.removeprefix("weir: ") for line in lines if "the saved summary" not in line]
        return summary, a[1] + b[1], sorted({*a[2], *b[2], *notes})[: MOST_NOTES + 1]

    def reduce(self, parts: "RDD[Part]") -> bytes:
        if self.ship:
            parts.context.addFile(self.weir)
        depth = max(2, math.ceil(math.log(max(1, self.partitions), 8)))
        try:
            summary, _, notes = parts.treeAggregate(NOTHING, self.merge, self.merge, depth)
        except Exception as e:
            if message := re.search(r"(?m)^\S*WeirError: (.*)", str(e)):
                raise WeirError(message[1]) from e
            raise
        for note in notes[:MOST_NOTES] + ["there are more warnings"] * (len(notes) > MOST_NOTES):
            warn(note)
        if not summary or self.command == "top" or not self.get("min-count"):
            return summary or self.empty()
        # A summary of sets remembers the threshold of its first part, which was only a share.
        try:
            return self.merge((self.empty(), self.partitions - 1, []), (summary, 1, []))[0]
        except WeirError:  # an empty input cannot give numbered columns their names
            warn("give --min-count again to weir merge if you save this summary")
            return summary


def warn(note: str) -> None:
    print(f"weir: {note}", file=sys.stderr)


def read_lines(sc: SparkContext, paths: Sequence[str]) -> "RDD[bytes]":
    """Reads lines from any file system that Spark has. Unlike textFile, it keeps stray bytes and returns."""
    table = SparkSession(sc).read.text(list(paths), lineSep="\n")
    return table.select(table.value.cast("binary")).rdd.map(lambda row: bytes(row[0]))


def summarize(
    lines: "RDD[bytes] | RDD[str]",
    args: Sequence[str],
    *,
    header: bytes | None = None,
    weir: str = "weir",
    ship: bool = True,
) -> bytes:
    """Returns the summary that `weir ARGS --save -` makes of the lines, for `weir merge` to open.

    The lines have no endings. A table's header goes to every partition, and lines equal to it are
    not counted. If ship is false, the executors have weir already. Warnings go to standard error.
    """
    job, files = Job.parse(args, weir, ship)
    if files or job.get("save"):
        raise WeirError("summarize takes no files and no --save", 2)
    job.empty()
    return summarize_lines(job, lines, header)


def summarize_lines(job: Job, lines: "RDD[bytes] | RDD[str]", header: bytes | None) -> bytes:
    job = replace(job, partitions=max(1, lines.getNumPartitions()))
    try:
        cut = job.cut(header)
    except WeirError as e:
        raise WeirError(f"cannot split the input: {e}", 2) from None
    if header and not cut.header:
        raise WeirError("a header is given, but the flags do not describe a table that has one", 2)
    title = cut.header.rstrip(b"\r\n")

    def blocks(first: bytes | str, rest: Iterator[bytes | str]) -> Iterator[bytes]:
        yield cut.header or b"\n"
        block = bytearray()
        for line in itertools.chain([first], rest):
            data = line.encode(errors="surrogateescape") if isinstance(line, str) else line
            if not title or data.rstrip(b"\r") != title:
                block += data + b"\n"
            if len(block) >= BLOCK:
                yield cut.check(bytes(block))
                block.clear()
        yield cut.check(bytes(block))

    def count(index: int, partition: Iterable[bytes | str]) -> Iterator[Part]:
        rest = iter(partition)
        for first in itertools.islice(rest, 1):
            yield job.count(index, f"partition {index}: ", spell(cut.flags), blocks(first, rest))

    return job.reduce(lines.mapPartitionsWithIndex(count))


def read_range(path: str, start: int, end: int, cut: Cut) -> Iterator[bytes]:
    """Yields the lines that start in a range of bytes."""
    with open(path, "rb") as f:
        if start:
            # The blank line keeps weir from taking a record for the magic number of a file.
            yield cut.header or b"\n"
            f.seek(start - 1)
            f.readline(LONGEST)
        while f.tell() < end:
            if not (block := f.read(min(BLOCK, end - f.tell()))):
                raise WeirError("the file is shorter than it is on the driver")
            yield cut.check(block if block.endswith(b"\n") else block + f.readline(LONGEST))


def cut_file(job: Job, path: str) -> Cut:
    with open(path, "rb") as f:
        head = f.read(64 << 10)
    head = head[: head.rfind(b"\n") + 1]
    if not head or b"\0" in head or head.startswith((b"\x1f\x8b", b"\x28\xb5\x2f\xfd", b"BZh", b"PAR1")):
        raise WeirError("it is not plain lines of text")
    first = io.BytesIO(head).readline()
    if b"\r" in first.rstrip(b"\r\n"):
        raise WeirError("its lines may end in CR")
    cut = job.cut(first)
    if (
        job.command in ("sets", "rules")
        and not cut.header
        and len(FLAGS.findall(head)) > head.count(b"\n") // 2
    ):
        raise WeirError("it may be a table of true and false, whose items are in its header")
    cut.check(head)
    return cut


def summarize_files(sc: SparkContext, job: Job, paths: Sequence[str], split: int | None) -> bytes:
    """Reads files that every executor sees, in ranges of split bytes where that is safe."""
    pieces: list[tuple[str, int, int, Cut | None]] = []
    for path in map(os.path.abspath, paths):
        size = os.path.getsize(path)
        if split and size > split:
            try:
                cut = cut_file(job, path)
                pieces += [(path, at, min(at + split, size), cut) for at in range(0, size, split)]
                continue
            except WeirError as e:
                warn(f"{path} is read whole, by one task: {e}")
        pieces.append((path, 0, size, None))
    job = replace(job, partitions=len(pieces))

    def count(index: int, partition: Iterable[tuple[str, int, int, Cut | None]]) -> Iterator[Part]:
        for path, start, end, cut in partition:
            if cut:
                label = f"{path} from byte {start}: "
                yield job.count(index, label, spell(cut.flags), read_range(path, start, end, cut))
            elif os.path.getsize(path) < end:
                raise WeirError(f"{path} is shorter than it is on the driver")
            elif end:
                yield job.count(index, "", [path])

    return job.reduce(sc.parallelize(pieces, len(pieces)).mapPartitionsWithIndex(count))


def answer(options: argparse.Namespace) -> None:
    job, paths = Job.parse(options.args, options.weir, not options.installed)
    urls = [path for path in paths if "://" in path]
    if not paths or options.split_bytes < 1 or urls and (urls != paths or options.whole):
        raise WeirError("give either files or URLs, which cannot be --whole; --split-bytes is at least 1", 2)
    for path in paths:
        if not urls and not os.path.isfile(path):
            raise WeirError(f"{path} is not a file")
    if job.get("save") == "-":
        raise WeirError("spark-submit mixes warnings into standard output, so --save needs a file", 2)
    job.empty()
    if job.get("save"):
        try:  # weir checks where it is to save before it finds that there is nothing to merge
            run([job.weir, "merge", "--save", job.get("save")])
        except WeirError as e:
            if e.status == 2 or "cannot save" in str(e):
                raise
    if options.report and not os.access(os.path.dirname(os.path.abspath(options.report)), os.W_OK):
        raise WeirError(f"cannot write {options.report}")

    sc = SparkContext.getOrCreate()
    if urls:
        summary = summarize_lines(job, read_lines(sc, urls), None)
    else:
        summary = summarize_files(sc, job, paths, None if options.whole else options.split_bytes)
    query = {name for _, name, _ in flags_of(job.weir, "merge")}
    report, lines = run([job.weir, "merge", *spell([f for f in job.flags if f[0] in query])], [summary])
    with open(options.report or sys.stdout.fileno(), "wb", closefd=bool(options.report)) as out:
        out.write(report)
    for line in lines:
        print(line, file=sys.stderr)


def main(argv: Sequence[str]) -> int:
    parser = argparse.ArgumentParser(
        usage=f"%(prog)s [options] {'|'.join(COMMANDS)} [weir's flags] FILE...",
        description="Runs weir on a Spark cluster. Every executor must see the files at the same paths.",
    )
    add = parser.add_argument
    add("--weir", default="weir", metavar="PATH", help="the program (default: weir on the PATH)")
    add("--installed", action="store_true", help="the executors have that program, so do not send it")
    add("--split-bytes", type=int, default=256 << 20, metavar="N", help="bytes for a task (default: 256 MiB)")
    add("--whole", action="store_true", help="give each file to one task")
    add("--report", metavar="FILE", help="write the answer here, apart from warnings and Spark's log")
    add("args", nargs=argparse.REMAINDER, help=argparse.SUPPRESS)
    try:
        answer(parser.parse_args(argv))
    except (WeirError, OSError) as e:
        warn(str(e))
        return e.status if isinstance(e, WeirError) else 1
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
else:  # the executors need no copy of this file
    cloudpickle.register_pickle_by_value(sys.modules[__name__])  # type: ignore[no-untyped-call]
