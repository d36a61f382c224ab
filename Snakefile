from snakemake.utils import min_version

min_version("9.14.5")

from arrayvar.jobs.snakemake_internals import configuration_files, workflow_folder

FOLDER = workflow_folder(workflow)
NAMES_A_STUDY = {"samples", "data", "reproduce", "combine"} & set(config)


# The bundled study runs only when no other is given: merging two would mix their settings.
if not NAMES_A_STUDY and not configuration_files(workflow):

    configfile: FOLDER / "config.yaml"


report: "workflow/report/workflow.rst"


include: "workflow/rules/common.smk"


if PLAN.kind == "simulation":

    include: "workflow/rules/simulate.smk"

elif PLAN.kind == "combination":

    include: "workflow/rules/combine.smk"

else:

    include: "workflow/rules/read.smk"
    include: "workflow/rules/normalise.smk"
    include: "workflow/rules/design.smk"
    include: "workflow/rules/variance.smk"
    include: "workflow/rules/select.smk"
    include: "workflow/rules/validate.smk"
    include: "workflow/rules/gene_sets.smk"
    include: "workflow/rules/power.smk"
    include: "workflow/rules/figures.smk"
    include: "workflow/rules/exports.smk"
    include: "workflow/rules/provenance.smk"
    include: "workflow/rules/report.smk"


start(CHAIN, workflow)


rule all:
    default_target: True
    input:
        final_outputs,
    localrule: True
    message:
        "Finished"
