"""After any change, a rerun leaves what a fresh run would, and does no more than it must."""

import hashlib
import os
import random
import shutil
import subprocess
import sys
import time

import pandas as pd
import pytest
from support.cases import copy_case
from support.runs import arrayvar, change_config, job_times, results_in, small_study
from support.stages import chain_of, rerun, run_stages

from arrayvar.jobs.reruns import due_steps
from arrayvar.locations import ROOT
from arrayvar.storage import record
from arrayvar.storage.store import read_json, read_table, write_text


def plain_snakemake(config, out, *options):
    command = [sys.executable, "-m", "snakemake", "-c2", "-s", ROOT / "Snakefile", "-d", out]
    command += ["--configfile", config, "--config", "output=.", "--scheduler=greedy", *options]
    subprocess.run(command, check=True, capture_output=True)


def command(config, out):
    arrayvar("run", config, "--out", out)


def genes(run):
    return read_table(run / "selection/x.tsv").set_index("feature").sort_index()


class Edits:
    """A study with its results inside it, and the things that a user may do to both."""

    def __init__(self, folder, seed):
        self.random, self.study, self.own = random.Random(seed), folder / "study-0", set()
        small_study(self.study, "aaabbbccc", genes=150, variance={"methods": ["spline"]})
        sets = ("\t".join([f"set{n}", "", *(f"g{g}" for g in range(n, 150, 5))]) for n in range(5))
        (self.study / "sets.gmt").write_text("\n".join(sets))
        self.contrast()
        change_config(self.config, gene_sets={"files": ["sets.gmt"]})

    config = property(lambda self: self.study / "config.yaml")
    out = property(lambda self: self.study / "results")

    def contrast(self):
        test, reference = self.random.sample("abc", 2)
        name = self.random.choice("xyz")
        change_config(self.config, contrasts=[{"name": name, "test": test, "reference": reference}])

    def setting(self):
        choices = {
            "select": [{"fdr": 0.01}, {"fdr": 0.2}],
            "normalise": [{"method": "none"}, {"method": "quantile"}],
            "variance": [{"methods": ["spline", "naive"]}, {"methods": ["spline"]}],
            "gene_sets": [{}, {"files": ["sets.gmt"]}],
            "exports": [{"one_row_per_gene": True}, {}],
        }
        for key in self.random.sample(sorted(choices), 2):
            change_config(self.config, **{key: self.random.choice(choices[key])})

    def value_under_the_same_size_and_time(self):
        self._alter(self.study / "matrix.tsv")

    def alter_a_result(self):
        self._alter(self.out / self.random.choice(["selection/counts.tsv", "quality/arrays.tsv"]))

    def _alter(self, path):
        if path.exists():
            stat, text = path.stat(), bytearray(path.read_bytes())
            place = self.random.choice([n + 1 for n, byte in enumerate(text) if byte == ord(".")])
            text[place] = ord("1" if text[place] == ord("0") else "0")
            path.write_bytes(text)
            os.utime(path, ns=(stat.st_atime_ns, stat.st_mtime_ns))

    def delete_files(self):
        # Once work is gone, only these summaries show which files arrayvar wrote.
        files = (p for p in self.out.rglob("*") if p.is_file() and p not in self._own())
        ours = [p for p in files if not {".snakemake", "written"} & set(p.parts)]
        ours = sorted(p for p in ours if p.name not in ("provenance.json", "index.json"))
        for path in self.random.sample(ours, 2):
            path.unlink()

    def delete_a_folder(self):
        name = self.random.choice(["work", ".snakemake", "logs", "figures", "variance"])
        shutil.rmtree(self.out / name, ignore_errors=True)

    def add_a_file(self):
        name = self.random.choice(["selection/notes.tsv", "ranked/own.rnk", "gene_sets/own.tsv"])
        write_text("The user's own.", self.out / name)
        self.own.add(name)

    def copy(self):
        copy = self.study.with_name(f"study-{int(self.study.name[6:]) + 1}")
        hidden = shutil.ignore_patterns(self.random.choice([".snakemake", "nothing"]))
        how = self.random.choice([shutil.copy, shutil.copy2])
        self.study = shutil.copytree(self.study, copy, ignore=hidden, copy_function=how)

    def _own(self):
        return {self.out / name for name in self.own}

    def every_edit(self):
        edits = [self.contrast, self.setting, self.value_under_the_same_size_and_time, self.copy]
        edits += [self.alter_a_result, self.delete_files, self.delete_a_folder, self.add_a_file]
        return self.random.sample(edits, len(edits))


@pytest.mark.parametrize(
    ("seed", "edits_a_round"),
    [(1, 4), *(pytest.param(n, 2, marks=pytest.mark.slow) for n in (2, 3, 4))],
)
def test_after_random_edits_a_rerun_equals_a_fresh_run(tmp_path, seed, edits_a_round):
    study = Edits(tmp_path, seed)
    rerun(study.config, study.out)
    edits = study.every_edit()
    for number, start in enumerate(range(0, len(edits), edits_a_round)):
        applied = [edit() or edit.__name__ for edit in edits[start : start + edits_a_round]]
        (command, plain_snakemake)[number % 2](study.config, study.out)
        run_stages(study.config, fresh := tmp_path / f"fresh-{number}")
        found = results_in(study.out)
        assert all(found.pop(name) for name in study.own), applied
        assert found == results_in(fresh), applied
        assert not due_steps(chain_of(study.config, study.out))


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    study = copy_case("results-without-hidden-folder", tmp_path_factory.mktemp("finished"))
    command(study / "config.yaml", study / "one")
    return study


@pytest.fixture
def study(finished, tmp_path):
    """A copy of the study and its results, with new times in no useful order."""
    return shutil.copytree(finished, tmp_path / "copy", copy_function=shutil.copy)


@pytest.mark.parametrize("run", [command, plain_snakemake])
def test_a_copied_study_is_not_redone(study, run):
    before = job_times(study / "one")
    run(study / "config.yaml", study / "one")
    assert job_times(study / "one") == before


def test_a_table_asked_for_by_name_follows_the_settings_without_the_hidden_folder(study):
    before = genes(study / "one")
    shutil.rmtree(study / "one/.snakemake")
    options = "--rerun-triggers=mtime", "--", "selection/x.tsv"
    plain_snakemake(study / "config-changed.yaml", study / "one", *options)
    assert genes(study / "one").log2fc.tolist() == pytest.approx((-before.log2fc).tolist())


def test_a_dry_run_changes_no_result_and_makes_no_work(study):
    out, before = study / "one", job_times(study / "one")
    said = arrayvar("run", study / "config-changed.yaml", "--out", out, "--dry-run").stdout
    assert "Selecting genes" in said
    command(study / "config.yaml", out)
    assert job_times(out) == before


def test_deleted_files_are_made_again_as_they_were(tmp_path):
    config, out = copy_case("deleted-table", tmp_path) / "config.yaml", tmp_path / "out"
    every_job, before = rerun(config, out), results_in(out)
    (out / "selection/x.tsv").unlink()
    (out / "results.xlsx").unlink()
    again = rerun(config, out)
    assert {"select", "workbook"} <= again and "normalise" not in again
    assert results_in(out) == before
    shutil.rmtree(out / "work")
    assert {step.name for step in due_steps(chain_of(config, out))} == every_job


def test_a_changed_model_in_an_earlier_run_is_noticed(tmp_path):
    case = copy_case("earlier-model-changed", tmp_path)
    config, earlier, out = case / "config.yaml", case / "old/results", tmp_path / "out"
    rerun(case / "old/config.yaml", earlier)
    run_stages(config, out, "select")
    before = genes(out)
    rerun(case / "old/config-changed.yaml", earlier)
    assert "select" in rerun(config, out)
    run_stages(config, tmp_path / "fresh", "select")
    pd.testing.assert_frame_equal(genes(out), genes(tmp_path / "fresh"))
    assert not genes(out).p_moderated.equals(before.p_moderated)
    inputs = {each["path"]: each["sha256"] for each in read_json(out / "provenance.json")["inputs"]}
    for path in (earlier / "data/aggregated.h5ad", earlier / "provenance.json"):
        assert inputs[str(path)] == hashlib.sha256(path.read_bytes()).hexdigest()


@pytest.mark.parametrize("without_work", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_nothing_of_another_study_is_left(leukaemia_run, tmp_path, without_work):
    config, out = copy_case("paper-files-left", tmp_path) / "config.yaml", tmp_path / "out"
    shutil.copytree(leukaemia_run, out, ignore=shutil.ignore_patterns("work" * without_work))
    rerun(config, out)
    run_stages(config, tmp_path / "fresh")
    assert results_in(out) == results_in(tmp_path / "fresh")
    assert not (out / "tables").exists()


def test_provenance_has_the_date_the_command_and_the_results(finished):
    out = finished / "one"
    provenance = read_json(out / "provenance.json")
    assert abs(pd.Timestamp.now("UTC") - pd.Timestamp(provenance["date"])) < pd.Timedelta(hours=1)
    assert provenance["command"] == f"arrayvar run {finished / 'config.yaml'} --out {out}"
    written_later = ("figures/results/", "report.html", "summary.json")
    expected = {k: v for k, v in results_in(out).items() if not k.startswith(written_later)}
    assert {each["path"]: each["sha256"] for each in provenance["results"]} == expected


def test_only_untouched_files_of_our_own_are_removed(tmp_path):
    out, outside = tmp_path / "out", tmp_path / "outside.tsv"
    with pytest.raises(MemoryError), record.recording(out, "job"):
        for name in ("old/a.tsv", "kept/edited.tsv", "kept/b.tsv"):
            write_text("ours", out / name)
        raise MemoryError
    write_text("the user's", out / "kept/edited.tsv")
    write_text("ours", out / "kept/copy.tsv")
    write_text("ours", outside)
    record.list_as_written(out, "job", {"../outside.tsv": record.checksum(outside)})
    with record.recording(out, "job"):
        write_text("ours", out / "new.tsv")
    assert set(results_in(out)) == {"new.tsv", "kept/edited.tsv", "kept/copy.tsv"}
    assert outside.exists() and not (out / "old").exists()


def test_a_kept_checksum_is_not_fooled_by_size_and_time(tmp_path, monkeypatch):
    monkeypatch.setattr(record, "_SETTLED_SECONDS", -1)
    path = tmp_path / "matrix.tsv"
    for text in (b"1.5", b"2.5"):
        path.write_bytes(text)
        os.utime(path, (1e9, 1e9))
        checksums = record.Checksums(tmp_path)
        assert checksums.of(path) == hashlib.sha256(text).hexdigest()
        checksums.save()
        time.sleep(0.02)
