# ingest -> least_squares -> posterior -> comparison -> projection -> report -> index
# A study that fans out runs the middle steps in batches. The whole config and its data are checked
# before any job starts, and a job's digest covers only the settings and rows that it uses.
from smokefit.workflow.run import from_snakefile

RUN = from_snakefile(workflow)
JOB, OUT, STUDY = RUN.command, RUN.out, RUN.out + "/{study}"
SINGLE, FANNED = RUN.studies(fanned=False), RUN.studies(fanned=True)

wildcard_constraints: study=f"{SINGLE}|{FANNED}", part="[a-z0-9-]+"
onstart: RUN.start(workflow)
onsuccess: RUN.finish()

rule index:
    input: RUN.needs("index", "report", "regions")
    output: report(OUT + "/index.html", category="All"), report(OUT + "/comparison.csv", category="All")
    params: RUN.digest("index")
    threads: 1
    resources: mem_mb=1000, runtime=10
    shell: "{JOB} {params} index"

rule ingest:
    input: RUN.needs("ingest")
    output: STUDY + "/observations.csv"
    params: RUN.digest("ingest")
    threads: 1
    resources: mem_mb=2000, runtime=10
    shell: "{JOB} {params} ingest {wildcards.study:q}"

rule least_squares:
    input: RUN.needs("least_squares", "ingest")
    output: STUDY + "/details/least_squares.json"
    params: RUN.digest("least_squares")
    threads: 1
    resources: mem_mb=1000, runtime=20
    shell: "{JOB} {params} least_squares {wildcards.study:q}"

rule posterior:
    input: RUN.needs("posterior", "least_squares")
    output: STUDY + "/posterior/{part}.nc"
    params: RUN.digest("posterior")
    threads: 1
    resources: mem_mb=1000, runtime=60
    shell: "{JOB} {params} posterior {wildcards.study:q} {wildcards.part:q}"

rule comparison:
    input: RUN.needs("comparison", "least_squares", "posterior")
    output: report(STUDY + "/comparison.csv", category="{study}"), STUDY + "/parameters.csv"
    wildcard_constraints: study=SINGLE
    params: RUN.digest("comparison")
    threads: 1
    resources: mem_mb=1000, runtime=120
    shell: "{JOB} {params} comparison {wildcards.study:q}"

rule projection:
    input: RUN.needs("projection", "comparison")
    output: report(STUDY + "/projections.csv", category="{study}")
    params: RUN.digest("projection")
    threads: 1
    resources: mem_mb=1000, runtime=20
    shell: "{JOB} {params} projection {wildcards.study:q}"

rule report:
    input: RUN.needs("report", "projection")
    output: report(STUDY + "/report.html", category="{study}"), STUDY + "/report.pdf", STUDY + "/summary.json"
    wildcard_constraints: study=SINGLE
    params: RUN.digest("report")
    threads: 1
    resources: mem_mb=1500, runtime=20
    shell: "{JOB} {params} report {wildcards.study:q}"

rule batch:
    input: RUN.needs("batch", "ingest")
    output: STUDY + "/.smokefit/batch-{part}.done"
    params: RUN.digest("batch")
    threads: 1
    resources: mem_mb=1500, runtime=180
    shell: "{JOB} {params} batch {wildcards.study:q} {wildcards.part:q}"

rule regions:
    input: RUN.needs("regions", "ingest", "batch")
    output: report(STUDY + "/report.html", category="{study}"), multiext(STUDY + "/", "report.pdf", "summary.json", "comparison.csv")
    wildcard_constraints: study=FANNED
    params: RUN.digest("regions")
    threads: 1
    resources: mem_mb=1500, runtime=20
    shell: "{JOB} {params} regions {wildcards.study:q}"

rule reproduce:
    input: RUN.needs("reproduce")
    output: OUT + "/reproduction/index.html"
    params: RUN.digest("reproduce")
    threads: 1
    resources: mem_mb=1500, runtime=10
    shell: "{JOB} {params} reproduce reproduction"
