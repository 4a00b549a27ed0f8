"""What is needed to repeat a study: its seed, and the versions and files that it used."""

from smokefit.report.document import Block, Paragraph, Table
from smokefit.results import Summary


def provenance(summary: Summary) -> list[Block]:
    versions = ", ".join(f"{name} {version}" for name, version in summary.versions.items())
    text = (
        f"The seed was {summary.seed}, and the software was {versions}. summary.json holds "
        "every setting."
    )
    files = list(summary.checksums.items())
    return [Paragraph(text), Table("checksums", "The input files.", ["File", "SHA-256"], files)]
