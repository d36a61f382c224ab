"""What holds for every stage, whichever there are."""

import html
import pkgutil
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

from arrayvar.config.plan import make_plan
from arrayvar.config.schema import load_schema
from arrayvar.errors import warn
from arrayvar.locations import PACKAGE, RESOURCES, ROOT
from arrayvar.settings.configuration import Configuration
from arrayvar.simulate.scanner import write_study
from arrayvar.stages import descriptions
from arrayvar.stages.fingerprint import files_run_by, script_of
from arrayvar.storage.store import read_json

pytestmark = pytest.mark.xdist_group("every stage")

STAGES = {
    stage.name: stage
    for module in pkgutil.iter_modules(descriptions.__path__)
    for stage in pkgutil.resolve_name(f"{descriptions.__name__}.{module.name}:STAGES")
}
every_stage = pytest.mark.parametrize("stage", STAGES.values(), ids=STAGES)


def marker(stage):
    return f"A word from the stage {stage.name}."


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
    ran, folders, run_job = {name: set() for name in STAGES}, {}, support.run_job

    def trace_job(stage, job):
        function = pkgutil.resolve_name(stage.function)

        def note_file(frame, event, _):
            # A module's body ran for whichever stage came first. The next test covers imports.
            if frame.f_code.co_name == "<module>":
                importing.append(frame)
                return note_end
            if not importing:
                ran[stage.name].add(frame.f_code.co_filename)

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
        folders.setdefault(stage.name, []).append(job.folder)
        module, _, name = stage.function.partition(":")
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(sys.modules[module], name, warn_and_run)
            run_job(stage, job)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(support, "run_job", trace_job)
        for last, values in (("report", with_data), ("summarise", simulation)):
            (folder / "config.yaml").write_text(yaml.safe_dump(values))
            support.run_stages(folder / "config.yaml", folder / last, last)
    yield ran, folders
    shutil.rmtree(folder)


@every_stage
def test_the_hash_covers_all_code_that_ran(traced, stage):
    ours = {Path(file) for file in traced[0][stage.name] if Path(file).is_relative_to(PACKAGE)}
    assert ours
    assert ours - files_run_by(stage) == set()


@pytest.fixture(scope="module")
def imports():
    return grimp.build_graph("arrayvar", exclude_type_checking_imports=True, cache_dir=None)


@every_stage
def test_the_hash_covers_all_that_can_be_imported(imports, stage):
    module = stage.function.partition(":")[0]
    hashed = {
        ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__")
        for path in files_run_by(stage)
        if path.is_relative_to(PACKAGE)
    }
    assert {module, *imports.find_upstream_modules(module)} - hashed == set()
    assert script_of(stage) in files_run_by(stage)
    assert not [path for path in files_run_by(stage) if "__pycache__" in path.parts]


@every_stage
def test_warnings_reach_the_report(traced, stage):
    for run in traced[1][stage.name]:
        assert marker(stage) in read_json(run / "summary.json")["warnings"]
        assert marker(stage) in html.unescape((run / "report.html").read_text(encoding="utf-8"))


@pytest.mark.parametrize("gallery", ["genes", "variance"])
def test_a_gallery_that_starts_early_reads_only_what_it_waits_for(traced, tmp_path, gallery):
    run, stage, job = traced[1]["figures"][0], STAGES["figures"], {"gallery": gallery}
    plan = make_plan(read_json(run / "provenance.json")["configuration"], run)
    for path in stage.waits_for(plan, job):
        (tmp_path / path).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(run / path, tmp_path / path)
    support.run_job(stage, support.job_of(stage, plan, tmp_path, job))
    index = f"work/figures/{gallery}/index.json"
    assert read_json(tmp_path / index) == read_json(run / index)


@every_stage
def test_the_rule_takes_every_directive_from_the_description(stage):
    rules = "".join(path.read_text() for path in (ROOT / "workflow/rules").glob("*.smk"))
    rule = rules.partition(f"rule {stage.name}:\n")[2].partition("\nrule ")[0]
    for directive in ("input", "output", "log", "resources", "params", "message"):
        assert f'STAGE["{stage.name}"].{directive}' in rule
    assert f'"../../scripts/{script_of(stage).name}"' in rule


def test_the_settings_have_the_keys_of_the_schema():
    schema = load_schema("config")["properties"]
    assert {field.name for field in fields(Configuration)} == set(schema)
    sections = {k: kind for k, kind in get_type_hints(Configuration).items() if is_dataclass(kind)}
    assert len(sections) >= 10
    for name, kind in sections.items():
        assert {field.name for field in fields(kind)} == set(schema[name]["properties"]), name
