"""Reading 30 full-width Agilent files of 45,000 rows, beside limma's read.maimages."""

import tempfile
from pathlib import Path

from harness import data_folder, run_peer, seconds, show

from arrayvar.config.schema import section
from arrayvar.io.study.assembly import raw_study
from arrayvar.io.study.cache import read_array

ARRAYS, ROWS, COLUMNS = 30, 45_000, 100


def write_files(folder: Path) -> None:
    """Lengthen a real file by repeating its rows under new positions and probe names."""
    lines = (data_folder() / "agilent" / "GSM361301.agilent.txt").read_text().splitlines()
    start = next(number for number, line in enumerate(lines) if line.startswith("FEATURES")) + 1
    headings = "Row", "Col", "ProbeName", "rMedianSignal"
    row, column, probe, signal = map(lines[start - 1].split("\t").index, headings)
    real = [line.split("\t") for line in lines[start:]]
    for array in range(ARRAYS):
        rows = []
        for spot in range(ROWS):
            cells = real[spot % len(real)].copy()
            # Identical arrays would be refused.
            cells[signal] = f"{float(cells[signal]) + array:g}"
            cells[row], cells[column] = str(spot // COLUMNS + 1), str(spot % COLUMNS + 1)
            cells[probe] = f"A_{spot}"
            rows.append("\t".join(cells))
        (folder / f"array{array}.txt").write_text("\n".join([*lines[:start], *rows, ""]))
    sheet = "".join(f"array{array}.txt\ta\tb\n" for array in range(ARRAYS))
    (folder / "samples.tsv").write_text(f"file\tcy3\tcy5\n{sheet}")


def main() -> None:
    settings = section("data")
    with tempfile.TemporaryDirectory() as scratch:
        write_files(Path(scratch))
        sheet = Path(scratch) / "samples.tsv"
        ours = seconds(lambda: raw_study(sheet, settings, lambda s: read_array(s, settings)), 1)
        limma = run_peer("reading.R", scratch)["read.maimages"]
    show([{"arrayvar_s": ours, "limma_s": limma, "times_faster": limma / ours}])


if __name__ == "__main__":
    main()
