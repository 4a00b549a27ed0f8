"""The works that the methods can cite, by the words that cite them."""

from collections.abc import Mapping

from smokefit.report.document import Block, Heading, Paragraph, References

WORKS = {
    "Atangana 2017": (
        "Atangana A (2017). Fractal-fractional differentiation and integration: connecting fractal "
        "calculus and fractional calculus to predict complex system. Chaos, Solitons & Fractals "
        "102, 396–406."
    ),
    "Atangana and Baleanu 2016": (
        "Atangana A, Baleanu D (2016). New fractional derivatives with nonlocal and non-singular "
        "kernel: theory and application to heat transfer model. Thermal Science 20, 763–769."
    ),
    "Caputo 1967": (
        "Caputo M (1967). Linear models of dissipation whose Q is almost frequency independent, "
        "II. Geophysical Journal International 13, 529–539."
    ),
    "Caputo and Fabrizio 2015": (
        "Caputo M, Fabrizio M (2015). A new definition of fractional derivative without singular "
        "kernel. Progress in Fractional Differentiation and Applications 1, 73–85."
    ),
    "Foreman-Mackey et al. 2013": (
        "Foreman-Mackey D, Hogg DW, Lang D, Goodman J (2013). emcee: the MCMC hammer. PASP 125, "
        "306–312. doi:10.1086/670067"
    ),
    "Gneiting and Raftery 2007": (
        "Gneiting T, Raftery AE (2007). Strictly proper scoring rules, prediction, and estimation. "
        "Journal of the American Statistical Association 102, 359–378. "
        "doi:10.1198/016214506000001437"
    ),
    "Meng and Wong 1996": (
        "Meng X-L, Wong WH (1996). Simulating ratios of normalizing constants via a simple "
        "identity: a theoretical exploration. Statistica Sinica 6, 831–860."
    ),
    "Newville et al. 2014": (
        "Newville M, Stensitzki T, Allen DB, Ingargiola A (2014). LMFIT: non-linear least-square "
        "minimization and curve-fitting for Python. Zenodo. doi:10.5281/zenodo.11813"
    ),
    "Self and Liang 1987": (
        "Self SG, Liang K-Y (1987). Asymptotic properties of maximum likelihood estimators and "
        "likelihood ratio tests under nonstandard conditions. Journal of the American Statistical "
        "Association 82, 605–610. doi:10.1080/01621459.1987.10478472"
    ),
    "van den Driessche and Watmough 2002": (
        "van den Driessche P, Watmough J (2002). Reproduction numbers and sub-threshold endemic "
        "equilibria for compartmental models of disease transmission. Mathematical Biosciences "
        "180, 29–48. doi:10.1016/S0025-5564(02)00108-6"
    ),
    "Vehtari et al. 2021": (
        "Vehtari A, Gelman A, Simpson D, Carpenter B, Bürkner P-C (2021). Rank-normalization, "
        "folding, and localization: an improved R-hat for assessing convergence of MCMC. Bayesian "
        "Analysis 16, 667–718. doi:10.1214/20-BA1221"
    ),
}
OPERATOR_SOURCES = {
    "caputo": "Caputo 1967",
    "caputo-fabrizio": "Caputo and Fabrizio 2015",
    "atangana-baleanu": "Atangana and Baleanu 2016",
    "fractal-fractional": "Atangana 2017",
    "fractal-fractional-ml": "Atangana 2017",
}


def with_references(parts: Mapping[str, list[str]]) -> list[Block]:
    """A paragraph for each lead that has sentences, and then the works that they cite."""
    paragraphs = [Paragraph(" ".join(text), lead) for lead, text in parts.items() if text]
    text = " ".join(paragraph.text for paragraph in paragraphs)
    works = [work for citation, work in WORKS.items() if f"{citation})" in text]
    return [*paragraphs, Heading("References", 2), References(works)] if works else [*paragraphs]
