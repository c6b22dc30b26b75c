"""The page that compares methods: its recommendation first, and the finer scores on request."""

from typing import Any

from epionset.evaluation.recommendation import Recommendation
from epionset.reporting import methods
from epionset.reporting.evaluation.wording import recommendation_sentence
from epionset.web.analyses.methods import Method
from epionset.web.analyses.models import Analysis, Kind, Status
from epionset.web.analyses.results import load_report


def recommended_method(analysis: Analysis) -> Method | None:
    """What a finished comparison recommends, ready to become a data set's method."""
    if analysis.kind != Kind.EVALUATE or analysis.status != Status.DONE:
        return None
    best = load_report(analysis)["summary"].get("recommendation")
    return Method.checked(best["model"], best["options"], analysis.seed) if best else None


def comparison_page(analysis: Analysis, report: dict[str, Any]) -> dict[str, Any]:
    """Comparisons stored by earlier releases have no recommendation, but open with a sentence."""
    summary, sections = report["summary"], list(map(_titled, report["document"]["sections"]))
    cut = next((n + 1 for n, section in enumerate(sections) if section["heading"]), len(sections))
    page: dict[str, Any] = {"sections": sections[:cut], "further_sections": sections[cut:]}
    if stored := summary.get("recommendation"):
        best, method = Recommendation(**stored), recommended_method(analysis)
        for section in page["sections"]:
            section["blocks"] = [b for b in section["blocks"] if b.get("style") != "lead"]
        sentence = recommendation_sentence(best, summary["false_alarms"], methods.title)
        advice, stop, reasons = sentence.partition(". ")
        page["recommendation"] = {
            "best": best,
            "advice": advice + stop,
            "reasons": reasons,
            "applied": method and method.key == Method.of(analysis.dataset).key,
        }
    return page


def _titled(section: dict[str, Any]) -> dict[str, Any]:
    """A section whose tables name the methods in words."""

    def titled(block: dict[str, Any]) -> dict[str, Any]:
        if "Method" not in block.get("header", ()):
            return block
        at = block["header"].index("Method")
        rows = [[*row[:at], methods.title(row[at]), *row[at + 1 :]] for row in block["rows"]]
        return {**block, "rows": rows}

    return {**section, "blocks": list(map(titled, section["blocks"]))}
