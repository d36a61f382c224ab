from snakemake.utils import min_version

min_version("9.11")


# The bundled study runs only when no other is given: merging two would mix their settings.
if not workflow.overwrite_configfiles and not {"samples", "data", "reproduce", "combine"} & set(
    config
):

    configfile: workflow.current_basedir.join("config.yaml").get_path_or_uri(secret_free=False)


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


start(CHAIN, workflow.is_main_process)


rule all:
    default_target: True
    input:
        final_outputs,
    localrule: True
    message:
        "Finished"
