# ingest -> fit -> sample -> compare -> project -> report for each study, and then one index.
#
# Each job's settings file holds only the config's keys that it uses, so a new title reruns the report
# and no more. A study of many regions, or of several models, goes through the same rules in one batch.
#
# `snakemake --lint` asks for a conda environment for each rule. There is none, because a job must
# run the same smokefit that checked the config; environment.yml describes that one environment.
import re

from smokefit.workflow.plan import plan_for

PLAN = plan_for(workflow, config)
OUT = PLAN.out
STUDY = f"{OUT}/{{study}}"
JOB = f"{PLAN.jobs}/{{study}}"
folder = lambda wildcards, output: f"{OUT}/{wildcards.study}"
memory = lambda wildcards, threads: 1000 + 500 * threads

wildcard_constraints: study="|".join(map(re.escape, PLAN.studies))

rule all:
    input: f"{OUT}/index.html"

rule ingest:
    """Read the surveys, and choose the rows to fit."""
    input:
        data=PLAN.files,
        settings=PLAN.settings("ingest"),
    output:
        f"{STUDY}/observations.csv",
        f"{STUDY}/model.yaml",
    log: f"{JOB}.ingest.log"
    benchmark: f"{JOB}.ingest.tsv"
    params: smokefit=PLAN.command, folder=folder
    priority: 1_000_000  # so that the data are read when the run starts
    threads: 1
    resources: mem_mb=memory, runtime=20
    shell: "{params.smokefit:q} stage ingest {params.folder:q} {input.settings:q} --log {log:q}"

rule fit:
    """Least squares for each operator and rival, with lmfit."""
    input:
        f"{STUDY}/observations.csv",
        f"{STUDY}/model.yaml",
        settings=PLAN.settings("fit"),
    output:
        f"{STUDY}/details/least_squares.json",
    log: f"{JOB}.fit.log"
    benchmark: f"{JOB}.fit.tsv"
    params: smokefit=PLAN.command, folder=folder
    priority: PLAN.work_left("fit")
    threads: PLAN.threads("fit")
    resources: mem_mb=memory, runtime=240
    shell: "{params.smokefit:q} stage fit {params.folder:q} {input.settings:q} --threads {threads} --log {log:q}"

rule sample:
    """Each fit's posterior with emcee, the robustness checks and the held-out refits."""
    input:
        f"{STUDY}/details/least_squares.json",
        settings=PLAN.settings("sample"),
    output:
        f"{STUDY}/posterior/{{file}}",
    wildcard_constraints: file=r"integer\.nc|index\.json"  # the index lists those of many regions or models
    log: f"{JOB}.sample.{{file}}.log"
    benchmark: f"{JOB}.sample.{{file}}.tsv"
    params: smokefit=PLAN.command, folder=folder
    priority: PLAN.work_left("sample")
    threads: PLAN.threads("sample")
    resources: mem_mb=memory, runtime=720
    shell: "{params.smokefit:q} stage sample {params.folder:q} {input.settings:q} --threads {threads} --log {log:q}"

rule compare:
    """RMSE, R², Bayes factors and held-out errors, and the verdict."""
    input:
        f"{STUDY}/details/least_squares.json",
        PLAN.posterior,
        settings=PLAN.settings("compare"),
    output:
        report(f"{STUDY}/comparison.csv", category="{study}"),
        f"{STUDY}/parameters.csv",
    log: f"{JOB}.compare.log"
    benchmark: f"{JOB}.compare.tsv"
    params: smokefit=PLAN.command, folder=folder
    priority: PLAN.work_left("compare")
    threads: PLAN.threads("compare")
    resources: mem_mb=memory, runtime=240
    shell: "{params.smokefit:q} stage compare {params.folder:q} {input.settings:q} --threads {threads} --log {log:q}"

rule project:
    """The forecast and its scenarios."""
    input:
        f"{STUDY}/comparison.csv",
        settings=PLAN.settings("project"),
    output:
        report(f"{STUDY}/projections.csv", category="{study}"),
    log: f"{JOB}.project.log"
    benchmark: f"{JOB}.project.tsv"
    params: smokefit=PLAN.command, folder=folder
    priority: PLAN.work_left("project")
    threads: PLAN.threads("project")
    resources: mem_mb=memory, runtime=240
    shell: "{params.smokefit:q} stage project {params.folder:q} {input.settings:q} --threads {threads} --log {log:q}"

rule report:
    """The report, with its figures and corner plots."""
    input:
        f"{STUDY}/comparison.csv",
        f"{STUDY}/parameters.csv",
        f"{STUDY}/projections.csv",
        settings=PLAN.settings("report"),
    output:
        report(f"{STUDY}/report.html", category="{study}"),
        f"{STUDY}/report.pdf",
        f"{STUDY}/summary.json",
    log: f"{JOB}.report.log"
    benchmark: f"{JOB}.report.tsv"
    params: smokefit=PLAN.command, folder=folder
    priority: PLAN.work_left("report")
    threads: PLAN.threads("report")
    resources: mem_mb=memory, runtime=120
    shell: "{params.smokefit:q} stage report {params.folder:q} {input.settings:q} --threads {threads} --log {log:q}"

rule index:
    """The front page, and the tables of all studies."""
    input:
        expand(f"{STUDY}/{{file}}", study=PLAN.studies, file=["summary.json", "report.html"]),
        settings=PLAN.settings("index"),
    output:
        report(f"{OUT}/index.html", category="All"),
        report(f"{OUT}/comparison.csv", category="All"),
        f"{OUT}/verdicts.csv",
    log: f"{PLAN.jobs}/index.log"
    benchmark: f"{PLAN.jobs}/index.tsv"
    params: smokefit=PLAN.command, folder=lambda wildcards, output: OUT
    threads: 1
    resources: mem_mb=memory, runtime=10
    shell: "{params.smokefit:q} stage index {params.folder:q} {input.settings:q} --log {log:q}"

# The targets below are made only when they are named.

rule reproduce:
    """Five papers' results, recomputed."""
    input: settings=PLAN.settings("index")
    output: f"{OUT}/reproduction/index.html"
    log: f"{PLAN.jobs}/reproduce.log"
    params: smokefit=PLAN.command, folder=lambda wildcards, output: f"{OUT}/reproduction"
    threads: 1
    resources: mem_mb=memory, runtime=10
    shell: "{params.smokefit:q} reproduce --out {params.folder:q} > {log:q}"

rule further_file:  # which files a stage writes beside its outputs depends on the data
    input: ancient(f"{STUDY}/summary.json")
    output: f"{STUDY}/{{file}}"
    wildcard_constraints:
        file=r"verdicts\.csv|posterior/(?!integer\.nc)[\w-]+\.nc|details/(?!least_squares)\w+\.(csv|json)",

for alias in ["least_squares", "posterior", "comparison", "projection"]:  # for --until
    rule:
        name: alias
        input: expand(f"{STUDY}/projections.csv", study=PLAN.studies)
