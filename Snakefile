# plan -> study -> overview; a study of many regions: plan -> (pool ->) batch -> regions -> overview
#
# The config and its data are checked whole before any job starts, and each job reads only the plan
# that was then saved for it. Its name holds a digest of the settings and rows that it uses.
# Snakemake deletes a job's outputs before running it, so a job's output is a receipt: its results
# replace the old ones only when they are whole. The rules without a command give their names.
#
# `snakemake --lint` asks for a conda environment for each rule. There is none, because a job must
# run the same smokefit that checked its plan; environment.yml describes that one environment.
from smokefit.workflow.schedule import STAGES, from_snakefile

RUN = from_snakefile(workflow, config)
OUT, JOBS = RUN.out, RUN.jobs_folder
COMMAND = "{params.python:q} -P -m smokefit.workflow.job {input.plan:q} >&2 2> {log:q}"

wildcard_constraints: job=r"[\w.-]+"

rule all:
    input: RUN.everything

rule plan:
    input: RUN.users_files
    output: f"{JOBS}/{{job}}.json"

rule study:
    input: plan=RUN.plan_of("study")
    output: touch(f"{JOBS}/study.{{job}}.done")
    log: f"{JOBS}/study.{{job}}.log"
    benchmark: f"{JOBS}/study.{{job}}.tsv"
    params: python=RUN.python
    priority: RUN.length_of("study")
    threads: 1
    resources: mem_mb=1500, runtime=240
    shell: COMMAND

# Nothing waits for this job: the study or pool finds its draws, or else makes the same ones itself.
rule robustness:
    input: plan=RUN.plan_of("robustness")
    output: touch(f"{JOBS}/robustness.{{job}}.done")
    log: f"{JOBS}/robustness.{{job}}.log"
    benchmark: f"{JOBS}/robustness.{{job}}.tsv"
    params: python=RUN.python
    priority: RUN.length_of("robustness")
    threads: 1
    resources: mem_mb=1000, runtime=120
    shell: COMMAND

rule pool:
    input: plan=RUN.plan_of("pool")
    output: touch(f"{JOBS}/pool.{{job}}.done")
    log: f"{JOBS}/pool.{{job}}.log"
    benchmark: f"{JOBS}/pool.{{job}}.tsv"
    params: python=RUN.python
    priority: RUN.length_of("pool")
    threads: 1
    resources: mem_mb=1500, runtime=240
    shell: COMMAND

rule batch:
    input: plan=RUN.plan_of("batch"), pools=RUN.earlier("batch")
    output: touch(f"{JOBS}/batch.{{job}}.done")
    log: f"{JOBS}/batch.{{job}}.log"
    benchmark: f"{JOBS}/batch.{{job}}.tsv"
    params: python=RUN.python
    priority: RUN.length_of("batch")
    threads: 1
    resources: mem_mb=1500, runtime=240
    shell: COMMAND

rule regions:
    input: plan=RUN.plan_of("regions"), batches=RUN.earlier("regions")
    output: touch(f"{JOBS}/regions.{{job}}.done")
    log: f"{JOBS}/regions.{{job}}.log"
    benchmark: f"{JOBS}/regions.{{job}}.tsv"
    params: python=RUN.python
    threads: 1
    resources: mem_mb=1500, runtime=20
    shell: COMMAND

rule overview:
    input: plan=RUN.plan_of("overview"), studies=RUN.earlier("overview")
    output: touch(f"{JOBS}/overview.{{job}}.done")
    log: f"{JOBS}/overview.{{job}}.log"
    benchmark: f"{JOBS}/overview.{{job}}.tsv"
    params: python=RUN.python
    threads: 1
    resources: mem_mb=1000, runtime=10
    shell: COMMAND

rule papers:
    input: plan=RUN.plan_of("papers")
    output: touch(f"{JOBS}/papers.{{job}}.done")
    log: f"{JOBS}/papers.{{job}}.log"
    benchmark: f"{JOBS}/papers.{{job}}.tsv"
    params: python=RUN.python
    threads: 1
    resources: mem_mb=1500, runtime=10
    shell: COMMAND

rule index:
    input: RUN.receipts("overview")
    output: report(f"{OUT}/index.html", category="All"), report(f"{OUT}/comparison.csv", category="All")

rule result:
    input: RUN.receipts("study", "regions")
    output: report(f"{OUT}/{{study}}/{{file}}", category="{study}")
    wildcard_constraints:
        study=RUN.studies,
        file=r"(observations|comparison|parameters|projections|verdicts)\.csv|report\.(html|pdf)|summary\.json|posterior/[\w-]+\.nc|details/\w+\.(csv|json)",

rule papers_page:
    input: RUN.receipts("papers")
    output: f"{OUT}/reproduction/index.html"

rule reproduce:
    input: RUN.receipts("papers")

for stage in STAGES:  # for --until
    rule:
        name: stage
        input: RUN.receipts("study", "regions")
