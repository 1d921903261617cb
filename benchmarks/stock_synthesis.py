"""Time to read a Stock Synthesis run, against decompressing its files and splitting the lines.

    python benchmarks/stock_synthesis.py [FOLDER]

Every run under FOLDER (by default the real output beside the repository) is read with
`read_runs`, into finished tables. The peer decompresses the same files, decodes them and splits
them into lines. The two alternate for three seconds, and at least seven turns, and each is given
its least CPU time.

A run with only ss_summary.sso is some 40 kB of plain text, with nothing to decompress. The peer
then takes less time than pandas does to make the tables, which a call makes once for all its runs.
The largest set of such runs is therefore timed in one call, and one of them alone beside it.
"""

import gzip
import sys
import time
from collections.abc import Callable
from pathlib import Path

from ensemble_lib.datasets.stock_synthesis import read_runs

TARGET = 5.0
TURNS = 7
SECONDS = 3.0
REAL = Path(__file__).resolve().parents[2] / "shared" / "real" / "ss3"


def split_lines(files: tuple[Path, ...]) -> None:
    for path in files:
        data = path.read_bytes()
        (gzip.decompress(data) if path.suffix == ".gz" else data).decode("latin-1").splitlines()


def cpu_time(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def compare(name: str, folders: list[Path]) -> float:
    files = read_runs(folders).files
    turns: list[tuple[float, float]] = []
    end = time.monotonic() + SECONDS
    while len(turns) < TURNS or time.monotonic() < end:
        turns.append((cpu_time(lambda: read_runs(folders)), cpu_time(lambda: split_lines(files))))
    ours, peer = (1000 * min(times) / len(folders) for times in zip(*turns, strict=True))
    ratio = ours / max(peer, 1e-6)
    verdict = "met" if ratio <= TARGET else "NOT met"
    print(f"{name[:40]:40} {ours:8.2f} {peer:8.2f} {ratio:6.1f}  {verdict}")
    return ratio


def main(root: Path) -> None:
    reports = sorted({path.parent for path in root.rglob("Report.sso*")})
    if not reports:
        sys.exit(f"There is no Report.sso under {root}. Name a folder of Stock Synthesis runs.")
    print(f"{'Run':40} {'ms':>8} {'peer ms':>8} {'ratio':>6}  target of {TARGET:g}")
    worst = max(compare(folder.name, [folder]) for folder in reports)
    print(f"Worst ratio with a Report.sso: {worst:.1f}")
    sets: dict[str, list[Path]] = {}
    for path in sorted(root.rglob("ss_summary.sso*")):
        if path.parent not in reports:
            sets.setdefault(path.parent.parent.name, []).append(path.parent)
    if sets:
        name, folders = max(sets.items(), key=lambda item: len(item[1]))
        compare(f"{name}, each of {len(folders)} summaries", folders)
        compare(f"{name}, one summary alone", folders[:1])


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else REAL)
