"""What holds for every stage, whichever there are."""

import html
import re
import shutil
import sys
import threading
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import get_type_hints

import grimp
import pytest
import yaml
from support import stages as support

from arrayvar.config.schema import load_schema
from arrayvar.errors import warn
from arrayvar.jobs.code_hash import files_run_by, modules_of, script_of
from arrayvar.locations import PACKAGE, RESOURCES, ROOT
from arrayvar.settings import Configuration
from arrayvar.simulate.scanner import write_study
from arrayvar.storage.store import read_json

pytestmark = pytest.mark.xdist_group("every stage")

STAGES = [
    name
    for path in sorted((ROOT / "workflow/rules").glob("*.smk"))
    if path.stem != "combine"
    for name in re.findall(r"rule (\w+):\n +input:\n +due", path.read_text())
]
every_stage = pytest.mark.parametrize("stage", STAGES)


def marker(stage):
    return f"A word from the stage {stage}."


@pytest.fixture(scope="module")
def traced(tmp_path_factory):
    """Run every stage with a warning added. Gives the files that each ran, and its run's folder."""
    folder = tmp_path_factory.mktemp("stages")
    write_study(folder, seed=1)
    genes = [f"gene{number:04}" for number in range(1, 101)]
    (folder / "sets.gmt").write_text(
        "".join("\t".join([f"set{n}", "", *genes[n::4]]) + "\n" for n in range(4))
    )
    with_data = yaml.safe_load((RESOURCES / "studies/simulated/config.yaml").read_text()) | {
        "chunks": 2,
        "validate": {"candidates": ["loess", "printtip-loess"]},
        "gene_sets": {"files": ["sets.gmt"]},
    }
    simulation = {"reproduce": "davidian1989", "quick": True, "chunks": 1}
    ran, folders, function_of = {name: set() for name in STAGES}, {}, support.function_of

    def traced_function(step):
        stage, function = step.rule, function_of(step)

        def note_file(frame, event, _):
            # A module's body ran for whichever stage came first. The next test covers imports.
            if frame.f_code.co_name == "<module>":
                importing.append(frame)
                return note_end
            if not importing:
                ran[stage].add(frame.f_code.co_filename)

        def note_end(frame, event, _):
            if event == "return":
                importing.remove(frame)
            return note_end

        def warn_and_run(job):
            warn(marker(stage))
            threading.settrace(note_file)
            sys.settrace(note_file)
            try:
                function(job)
            finally:
                sys.settrace(None)
                threading.settrace(None)

        importing = []
        folders.setdefault(stage, []).append(step.log.parent.parent)
        return warn_and_run

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(support, "function_of", traced_function)
        for last, values in (("report", with_data), ("summarise", simulation)):
            (folder / f"{last}.yaml").write_text(yaml.safe_dump(values))
            support.run_stages(folder / f"{last}.yaml", folder / last)
    yield ran, folders
    shutil.rmtree(folder)


@every_stage
def test_the_hash_covers_all_code_that_ran(traced, stage):
    ours = {Path(file) for file in traced[0][stage] if Path(file).is_relative_to(PACKAGE)}
    assert ours
    assert ours - files_run_by(script_of(stage)) == set()


@pytest.fixture(scope="module")
def imports():
    return grimp.build_graph("arrayvar", exclude_type_checking_imports=True, cache_dir=None)


@every_stage
def test_the_hash_covers_all_that_can_be_imported(imports, stage):
    module = modules_of(script_of(stage))[-1]
    hashed = {
        ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__")
        for path in files_run_by(script_of(stage))
        if path.is_relative_to(PACKAGE)
    }
    assert {module, *imports.find_upstream_modules(module)} - hashed == set()
    assert script_of(stage) in files_run_by(script_of(stage))
    assert not [path for path in files_run_by(script_of(stage)) if "__pycache__" in path.parts]


@every_stage
def test_warnings_reach_the_report(traced, stage):
    for run in traced[1][stage]:
        assert marker(stage) in read_json(run / "summary.json")["warnings"]
        assert marker(stage) in html.unescape((run / "report.html").read_text(encoding="utf-8"))


@pytest.mark.parametrize("gallery", ["genes", "variance"])
def test_a_gallery_that_starts_early_reads_only_what_it_waits_for(traced, tmp_path, gallery):
    run = traced[1]["figures"][0]
    steps = support.chain_of(run.with_suffix(".yaml"), tmp_path).steps
    (step,) = (step for step in steps if step.wildcards == {"gallery": gallery})
    for path in map(Path, step.inputs[1:]):
        path.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(run / path.relative_to(tmp_path), path)
    support.run_step(step)
    index = f"work/figures/{gallery}/index.json"
    assert read_json(tmp_path / index) == read_json(run / index)


def test_each_rule_has_its_own_signal_log_and_script(traced):
    for run in {run for runs in traced[1].values() for run in runs}:
        for step in support.chain_of(run.with_suffix(".yaml"), run).steps:
            assert step.name == "-".join([step.rule, *step.wildcards.values()])
            assert step.inputs[0] == str(run / "work/due" / step.name)
    rules = "".join(path.read_text() for path in (ROOT / "workflow/rules").glob("*.smk"))
    for stage in STAGES:
        script = re.search(rf'rule {stage}:.*?"../../scripts/(.*?)"', rules, re.DOTALL)[1]
        assert script == script_of(stage).name


def test_every_result_is_on_record(traced):
    for run in {run for runs in traced[1].values() for run in runs}:
        notes = [read_json(path) for path in (run / "work/notes").iterdir()]
        recorded = {name for each in notes for name in each["files"]}
        found = {str(path.relative_to(run)) for path in run.rglob("*") if path.is_file()}
        assert {name for name in found - recorded if not name.startswith("work/")} == set()


def test_the_settings_have_the_keys_of_the_schema():
    schema = load_schema("config")["properties"]
    assert {field.name for field in fields(Configuration)} == set(schema)
    sections = {k: kind for k, kind in get_type_hints(Configuration).items() if is_dataclass(kind)}
    assert len(sections) >= 10
    for name, kind in sections.items():
        assert {field.name for field in fields(kind)} == set(schema[name]["properties"]), name
