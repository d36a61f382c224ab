"""The report of 55,000 features: its size, and the seconds that each step takes in Chromium.

The peer is the page's own search for one gene, which reads every row once.
Usage: python benchmarks/report_page.py [FOLDER]. A study in FOLDER is not run again.
"""

import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import yaml
from harness import show
from playwright.sync_api import CDPSession, Page, sync_playwright

FEATURES, ARRAYS, REPEATS = 55_000, 12, 3
_DRAWN = "new Promise(done => requestAnimationFrame(() => setTimeout(done)))"


def run_study(folder: Path) -> None:
    rng = np.random.default_rng(1)
    values = rng.uniform(5, 14, (FEATURES, 1)) + rng.normal(0, 0.3, (FEATURES, ARRAYS))
    values[:5000, ARRAYS // 2 :] += rng.normal(0, 1, (5000, 1))
    samples = [f"s{number}" for number in range(ARRAYS)]
    features = pd.Index([f"{200_000 + number}_s_at" for number in range(FEATURES)], name="feature")
    pd.DataFrame(values, features, samples).round(4).to_csv(folder / "matrix.tsv", sep="\t")
    numbers = rng.integers(22_000, size=FEATURES)
    genes = {
        "symbol": [f"SYM{number}" for number in numbers],
        "entrez": 1000 + 7 * numbers,
        "title": [f"protein of family {number}, member A" for number in numbers],
    }
    pd.DataFrame(genes, features).to_csv(folder / "genes.tsv", sep="\t")
    sheet = {"sample": samples, "group": np.repeat(["a", "b"], ARRAYS // 2), "age": range(ARRAYS)}
    pd.DataFrame(sheet).to_csv(folder / "samples.tsv", sep="\t", index=False)
    data = {"matrix": "matrix.tsv", "annotation": "genes.tsv"}
    config = {"samples": "samples.tsv", "data": data, "variance": {"methods": ["spline"]}}
    (folder / "config.yaml").write_text(yaml.safe_dump(config))
    command = [sys.executable, "-m", "arrayvar", "run", "config.yaml", "--out", "out"]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)


def steps(page: Page, report: Path) -> dict[str, Callable[[], object]]:
    def paste() -> None:
        names = "\n".join(f"SYM{number}" for number in range(0, 23_000, 23))
        page.locator("#pasted").evaluate("(box, names) => box.value = names", names)
        page.press("#pasted", "Control+Enter")

    def save(form: str) -> None:
        with page.expect_download() as download:
            page.dispatch_event(f"[data-form={form}]", "click")
        download.value.path()

    return {
        "open the page": partial(page.goto, report.as_uri()),
        "save every row as text": partial(save, "tsv"),
        "save every row for Excel": partial(save, "xlsx"),
        "search": partial(page.fill, "#genes [type=search]", "SYM777"),
        "end the search": partial(page.fill, "#genes [type=search]", ""),
        "filter by direction": partial(page.select_option, "[name=direction]", "1"),
        "filter by FDR": partial(page.fill, "[name=fdr]", "0.05"),
        "paste 1,000 names": paste,
        "recolour the arrays": partial(page.get_by_label("Colour by").select_option, label="age"),
    }


def processor_seconds(session: CDPSession) -> float:
    """Read the page's own processor time, which other load on the machine disturbs less."""
    metrics = session.send("Performance.getMetrics")["metrics"]
    return float(next(each["value"] for each in metrics if each["name"] == "ThreadTime"))


def main(folder: Path) -> None:
    report = folder / "out" / "report.html"
    if not report.exists():
        folder.mkdir(exist_ok=True)
        run_study(folder)
    rows = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        for _ in range(REPEATS):
            page = browser.new_page(offline=True)
            session = page.context.new_cdp_session(page)
            session.send("Performance.enable", {"timeDomain": "threadTicks"})
            for name, step in steps(page, report).items():
                start, used = time.perf_counter(), processor_seconds(session)
                step()
                page.evaluate(_DRAWN)
                rows.append((name, time.perf_counter() - start, processor_seconds(session) - used))
            held = page.evaluate("genes.features.length")
            page.close()
    print(f"{report.stat().st_size / 1e6:.1f} MB, with {held:,} of {FEATURES:,} rows.")
    table = pd.DataFrame(rows, columns=["step", "seconds", "processor"])
    table = table.groupby("step", sort=False).median()
    table["searches"] = table["processor"] / table["processor"]["search"]
    show(table.reset_index().to_dict("records"))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(sys.argv[1] if sys.argv[1:] else scratch).resolve())
