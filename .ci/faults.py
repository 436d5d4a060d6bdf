#!/usr/bin/env python3
"""Puts the program through bad files, kills, a full disk and a closed pipe. For Linux.

Usage: faults.py BINARY
A refusal may take 2 s of processor time and 2 GB. The clock is not used, so a busy machine does not fail it.
"""

import os
import random
import resource
import shutil
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Callable
from pathlib import Path

KILLS = 200
NOBODY = 65534
HANOVER = (Path(__file__).parent.parent / "projects" / "hanover.helio").read_text(encoding="utf-8")
SIGHTS = "kind,from,to,value,sigma,correlations\n"
POINTS = '<point id="A" x="0" y="0" z="0" fix="xyz"/><point id="B" adj="xyz"/>'


def gama(body: str, prologue: str = "") -> str:
    return f"{prologue}<gama-local><network><points-observations>{POINTS}{body}</points-observations></network></gama-local>"


def vector(size: int, band: int, numbers: str) -> str:
    matrix = f'<cov-mat dim="{size}" band="{band}">{numbers}</cov-mat>'
    return gama(f'<vectors><vec from="A" to="B" dx="3" dy="4" dz="5"/>{matrix}</vectors>')


def sparse(path: Path) -> None:
    with path.open("wb") as file:
        file.write(b"name,east,north\n" * 300)
        file.truncate(5 << 30)


def bomb(path: Path) -> None:
    with (
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("xl/sharedStrings.xml", "w") as part,
    ):
        for _ in range(600):
            part.write(b" " * (1 << 20))


LAUGHS = "".join(f'<!ENTITY a{level + 1} "{f"&a{level};" * 10}">' for level in range(12))
# A file's name, its content or what makes it, and words of the cause.
BAD_FILES: list[tuple[str, str | bytes | Callable[[Path], None], str]] = [
    ("empty.csv", "", "is empty"),
    ("binary.gsi", random.Random(1).randbytes(20 << 20), "neither a text file"),
    ("huge.csv", sparse, "larger than 4 GB"),
    ("bomb.xlsx", bomb, "unpacks to more than"),
    ("one-line.csv", "A," * (20 << 20), "longer than 1 MB"),
    ("cut.helio", HANOVER[: len(HANOVER) // 2], "cut short"),
    ("nan.csv", "name,east,north\nA,NaN,0", '"NaN"'),
    ("infinite.csv", SIGHTS + "distance,A,B,inf", '"inf"'),
    ("overflow.helio", HANOVER.replace('"sigma":1.0', '"sigma":1e999'), "out of range"),
    ("zero-sigma.csv", SIGHTS + "distance,A,B,5,0", "sigma of 0"),
    ("negative-sigma.csv", SIGHTS + "distance,A,B,5,-1", "sigma of -1"),
    ("itself.csv", SIGHTS + "distance,A,A,5", "to itself"),
    ("indefinite.gkf", vector(3, 2, "1 0.9 0.9 1 -0.9 1"), "not positive definite"),
    ("billions.gkf", vector(4_000_000_000, 3_999_999_999, "1"), "claims 4000000000 rows"),
    ("nested.gkf", gama("<obs>" * 1_000_000), "does not belong"),
    ("nested.xml", "<LandXML>" + "<a>" * 1_000_000, "nested more than"),
    (
        "nested.helio",
        HANOVER.replace('"instruments": [', '"instruments": ' + "[" * 1_000_000 + "]" * 999_999),
        "damaged",
    ),
    ("ring.dat", "C A 0 0\n.INCLUDE ring.dat", "includes itself"),
    ("laughs.gkf", gama('<point id="&a12;"/>', f'<!DOCTYPE a [<!ENTITY a0 "ha">{LAUGHS}]>'), "cannot be read"),
    # Opening this pipe would block for ever.
    ("entity.gkf", gama("&outside;", '<!DOCTYPE a SYSTEM "pipe" [<!ENTITY outside SYSTEM "pipe">]>'), "&outside;"),
    ("endless.dat", "C A 0 0\n.INCLUDE pipe", "not an ordinary file"),
]


def run(
    binary: Path, *arguments: str, limits: dict[int, int] | None = None, user: int | None = None
) -> tuple[int, str]:
    def restrict() -> None:
        for kind, size in (limits or {}).items():
            resource.setrlimit(kind, (size, size))

    # With Python's signals, a file that grows too large is an error, as on a full disk.
    done = subprocess.run(
        [binary, *arguments],
        capture_output=True,
        text=True,
        timeout=120,
        check=False,
        preexec_fn=restrict,
        restore_signals=False,
        user=user,
    )
    return done.returncode, done.stderr


def bad_file(binary: Path, name: str, content: str | bytes | Callable[[Path], None], cause: str) -> None:
    if callable(content):
        content(Path(name))
    else:
        Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
    status, said = run(
        binary, "adjust", name, "-o", "no.csv", limits={resource.RLIMIT_AS: 2 << 30, resource.RLIMIT_CPU: 2}
    )
    Path(name).unlink()
    assert status in (1, 3) and name in said and cause in said and not Path("no.csv").exists(), (status, said[:400])


def leftovers() -> list[Path]:
    return list(Path().glob(".heliotrop-*"))


def kills(binary: Path) -> None:
    """Only a kill that leaves the unfinished file behind counts, since that one fell within the save."""
    Path("line.csv").write_text(SIGHTS + "".join(f"distance,P{at},P{at + 1},{at + 1}.5\n" for at in range(30_000)))
    assert run(binary, "convert", "line.csv", "-o", "new.helio")[0] == 0
    whole, chance, within = (HANOVER.encode(), Path("new.helio").read_bytes()), random.Random(1), 0
    for _ in range(50 * KILLS):
        Path("net.helio").write_bytes(whole[0])
        with subprocess.Popen([binary, "convert", "line.csv", "-o", "net.helio"], stderr=subprocess.DEVNULL) as saving:
            while saving.poll() is None and not leftovers() and Path("net.helio").stat().st_size == len(whole[0]):
                time.sleep(0.0002)
            time.sleep(chance.uniform(0, 0.015))
            saving.kill()
        assert Path("net.helio").read_bytes() in whole, "the project is damaged"
        for path in leftovers():
            path.unlink()
            within += 1
        if within >= KILLS:
            return
    raise AssertionError(f"only {within} kills fell within a save")


def full_disk(binary: Path) -> None:
    for name in ("full.helio", "full.csv", "full.html", "full.dxf", "full.json", "full.svg"):
        Path(name).write_text("old")
        status, said = run(binary, "adjust", "hanover.helio", "-o", name, limits={resource.RLIMIT_FSIZE: 1000})
        assert status == 1 and f"{name}: It cannot be written" in said, (status, said)
        assert Path(name).read_text() == "old" and not leftovers()


def unwritable(binary: Path) -> None:
    Path("locked").mkdir()
    Path("locked/net.helio").write_text("old")
    Path("locked").chmod(0o555)
    # Root may write anywhere, and another user may not reach the binary where it is.
    copy = Path(shutil.copy(binary, "program")).resolve()
    for name in ("locked/net.helio", "missing/net.helio", "hanover.helio/net.helio"):
        status, said = run(copy, "convert", "hanover.helio", "-o", name, user=NOBODY if os.getuid() == 0 else None)
        assert status == 1 and f"{name}: It cannot be written" in said, (status, said)
    Path("locked").chmod(0o755)
    assert Path("locked/net.helio").read_text() == "old"


def input_as_output(binary: Path) -> None:
    Path("link.helio").symlink_to("hanover.helio")
    for name in ("hanover.helio", "./hanover.helio", "link.helio"):
        status, said = run(binary, "adjust", "hanover.helio", "--free", "-o", name)
        assert status == 2 and "is an input" in said, (status, said)
    assert Path("hanover.helio").read_text(encoding="utf-8") == HANOVER


def closed_pipe(binary: Path) -> None:
    reading, writing = os.pipe()
    os.close(reading)
    for arguments in (
        ["adjust", "hanover.helio", "--json", "-o", "piped.csv"],
        ["crs", "utm"],
        ["completions", "bash"],
        ["--help"],
    ):
        status = subprocess.run([binary, *arguments], stdout=writing, stderr=writing, check=False).returncode
        assert status == 0, (arguments, status)
    assert len(Path("piped.csv").read_text(encoding="utf-8").splitlines()) == 34


def main() -> int:
    binary, failed = Path(sys.argv[1]).resolve(), 0
    cases: list[tuple[str, Callable[..., None], tuple[object, ...]]] = [(case[0], bad_file, case) for case in BAD_FILES]
    cases += [(check.__name__, check, ()) for check in (kills, full_disk, unwritable, input_as_output, closed_pipe)]
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        Path().chmod(0o755)
        Path("hanover.helio").write_text(HANOVER, encoding="utf-8")
        os.mkfifo("pipe")
        for name, check, arguments in cases:
            try:
                check(binary, *arguments)
            except (AssertionError, subprocess.TimeoutExpired) as fault:
                print(f"FAILED {name}: {fault}")
                failed += 1
    print(f"faults: {len(cases) - failed} passed, {failed} failed")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
