from collections import Counter

import pytest

from smokefit.papers import page
from smokefit.papers.claims import AGREES, DIFFERS, NOT_STATED, UNCHECKED, compare
from smokefit.papers.records import Claim, load_papers

PAPERS = load_papers()


@pytest.fixture(scope="module")
def results():
    return {
        (name, claim.where, claim.about): compare(paper, claim)
        for name, paper in PAPERS.items()
        for claim in paper.claims
    }


def one(results, paper, words):
    (found,) = [x for key, x in results.items() if key[0] == paper and words in " ".join(key[1:])]
    return found


@pytest.mark.parametrize(
    ("paper", "words", "outcome"),
    [
        ("singha-devi", "R0 at phi = 0.035", AGREES),
        ("singha-devi", "Section 6.1", AGREES),
        ("singha-devi", "The equilibrium with smokers", DIFFERS),
        ("singha-devi", "Theorem 5.1", DIFFERS),
        ("singha-devi", "Theorem 5.3", DIFFERS),
        ("singha-devi", "Equation 7.7", DIFFERS),
        ("singha-devi", "Equation 7.4", DIFFERS),
        ("singha-devi", "Table 3", UNCHECKED),
        ("singha-devi", "Section 9", DIFFERS),
        ("ahmad", "Equation 24", AGREES),
        ("ahmad", "Equations 25", AGREES),
        ("ahmad", "Equations 9", DIFFERS),
        ("ahmad", "Equation 10", DIFFERS),
        ("ahmad", "Theorem 6", DIFFERS),
        ("farooq", "Equation 34", DIFFERS),
        ("farooq", "Equation 45", AGREES),
        ("farooq", " R0", NOT_STATED),
        ("shah", "Equation 9", DIFFERS),
        ("shah", "strength", AGREES),
        ("farman", "Equation 18", DIFFERS),
        ("farman", "Theorem 4", DIFFERS),
        ("farman", "Eigenvalues under", DIFFERS),
        ("farman", "Stability under", AGREES),
        ("farman", "third Newton weight", DIFFERS),
    ],
)
def test_outcomes(results, paper, words, outcome):
    assert one(results, paper, words).outcome == outcome


@pytest.mark.parametrize(
    ("paper", "words", "expected"),
    [
        ("singha-devi", "The equilibrium with smokers", [0.092897, 25.743915, 0.593841]),
        ("singha-devi", "fold", [0.019671, 0.133509]),
        ("singha-devi", "θ = 0.5", [1.467365, 0.197809, 0.186207]),
        ("singha-devi", "Section 9", [52, 39, 36]),
        ("singha-devi", "Equation 7.4", [0.557190]),  # 0.5^0.9 / Γ(1.9)
        ("ahmad", "Caputo-Fabrizio", [0.852352, 0.094703, 0.006115, 0.003361, 0.043468]),
        ("farooq", "The state at", [0.535733, 0.301045, 0.038867, 0.070724, 0.053602]),
        ("farman", "The state at", [25829.43, 4342.698, 3208.134, 7179.718, 8329.135, 6624.204]),
    ],
)
def test_our_numbers_are_those_of_an_independent_solver(results, paper, words, expected):
    assert one(results, paper, words).ours.numbers == pytest.approx(expected, rel=1e-5, abs=1e-6)


@pytest.mark.parametrize(
    ("printed", "outcome"), [("0.24", AGREES), ("0.240", DIFFERS), ("0.23", DIFFERS)]
)
def test_a_number_agrees_only_to_its_printed_digits(printed, outcome):
    claim = Claim(about="R0", numbers=[printed], quantity="r0")
    assert compare(PAPERS["singha-devi"], claim).outcome == outcome


def test_the_page_holds_every_claim_and_every_kind_of_picture(tmp_path, monkeypatch, results):
    # One picture of each kind, since drawing takes most of the time.
    kinds = {picture.kind: picture for paper in PAPERS.values() for picture in paper.pictures}
    fewer = {
        name: paper.model_copy(
            update={"pictures": [x for x in paper.pictures if kinds[x.kind] is x]}
        )
        for name, paper in PAPERS.items()
    }
    by_claim = {id(result.claim): result for result in results.values()}
    monkeypatch.setattr(page, "load_papers", lambda: fewer)
    monkeypatch.setattr(page.claims, "compare", lambda paper, claim: by_claim[id(claim)])
    text = page.write_papers(tmp_path).read_text()
    counts = Counter(result.outcome for result in results.values())
    assert f"{counts[AGREES]} agree with ours and {counts[DIFFERS]} differ" in text
    assert text.count(f">{DIFFERS}</td>") == counts[DIFFERS]
    assert text.count("<img") == len(list(tmp_path.glob("figures/*.svg"))) == len(kinds)
    assert "It gives no initial state" in text
