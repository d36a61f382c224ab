"""Running stages inside the test's own process, which is far quicker than a whole run.

The rules are read from the workflow's own files, without Snakemake.
"""

import re
import textwrap
from functools import cache
from pathlib import Path
from pkgutil import resolve_name
from types import SimpleNamespace

from threadpoolctl import threadpool_limits

from arrayvar.config.load import read_configuration
from arrayvar.config.plan import make_plan
from arrayvar.jobs.chain import paths_in
from arrayvar.jobs.reruns import mark_due
from arrayvar.jobs.script import run_job
from arrayvar.locations import ROOT

_RULE = re.compile(r"^( *)rule (\w+):\n((?:\1 .*\n)+)", re.MULTILINE)
_DIRECTIVE = re.compile(r"^(input|output|log|params):\n((?: .*\n)+)", re.MULTILINE)
_NOT_NEEDED = re.compile(
    r"^(report:|wildcard_constraints:|start\(|from arrayvar.* import (start|plan_for)).*\n( .*\n)*",
    re.MULTILINE,
)


def run_stages(config, out, *until):
    """Run the named stages (by default all) and all that they need. Returns the warnings.

    `config` is the path of a configuration. Errors are raised as they are.
    """
    chain = chain_of(config, out)
    assert set(until) <= {step.rule for step in chain.steps}, "this run has no such stage"
    wanted = {step for step in chain.steps if step.rule in until or not until}
    for step in reversed(chain.steps):
        wanted.update(step.upstream if step in wanted else ())
    notes = [run_step(step) for step in chain.steps if step in wanted]
    return list(dict.fromkeys(warning for each in notes for warning in each.warnings))


def rerun(config, out):
    """Run the jobs that the record shows to be out of date, and name them."""
    due = mark_due(chain_of(config, out))
    for step in due:
        run_step(step)
    return {step.name for step in due}


def run_step(step):
    rule = getattr(step.uses.chain.rules, step.rule)
    inputs, outputs = (
        {name: [*map(Path, paths_in(item, step.wildcards))] for name, item in files.named.items()}
        for files in (rule.input, rule.output)
    )
    function = function_of(step)
    # A real job has one thread, and sums in another order differ in their last bits.
    with threadpool_limits(1):
        notes = run_job(function, step.log, inputs, outputs, step.wildcards, step.order)
    for path in outputs.get("done", []):
        path.parent.mkdir(exist_ok=True)
        path.touch()
    return notes


def function_of(step):
    found = re.search(r"from (arrayvar\.stages\S+) import (\w+)", step.script.read_text())
    return resolve_name(":".join(found.groups()))


def chain_of(config, out):
    """Read the rules for the configuration at `config`, with its results in `out`."""
    values = read_configuration(Path(config)) | {"output": str(out)}
    rules = SimpleNamespace()

    def include(path):
        exec(_as_python(ROOT / path if "/" in path else ROOT / "workflow/rules" / path), names)

    names = {
        "workflow": SimpleNamespace(configfiles=[config]),
        "config": values,
        "rules": rules,
        "include": include,
        "plan_for": make_plan,
        "Files": _Files,
        "rule": lambda name, **directives: setattr(rules, name, _Rule(**directives)),
        **dict.fromkeys(("report", "directory", "touch"), lambda path, **_: path),
    }
    include("./Snakefile")
    return names["CHAIN"]


class _Files(list):
    def __init__(self, *plain, **named):
        super().__init__([*plain, *named.values()])
        self.named = named


class _Rule(SimpleNamespace):
    params = ()


@cache
def _as_python(path):
    def call(rule):
        directives = _DIRECTIVE.findall(textwrap.dedent(rule[3]))
        arguments = "".join(f"{name}=Files({text})," for name, text in directives)
        return f"{rule[1]}rule({rule[2]!r}, {arguments})\n"

    text = _NOT_NEEDED.sub("", _RULE.sub(call, path.read_text(encoding="utf-8")))
    text = re.sub(r"include: (.*)", r"include(\1)", text)
    text = re.sub(r"configfile: .*|from snakemake.*|min_version\(.*", "pass", text)
    return compile(text.replace("raise WorkflowError(str(error)) from None", "raise"), path, "exec")
