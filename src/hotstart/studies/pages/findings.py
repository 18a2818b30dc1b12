"""What reproduces, what does not, and why, in words."""

from hotstart.report.sheet import BLANK, Statement
from hotstart.report.text import money
from hotstart.studies.claims import Finding, Trial, is_objective
from hotstart.studies.pages.columns import budget_text, heading
from hotstart.studies.result import StudyResult

TITLE = "What reproduces, what does not, and why"
_ORDER = ("yes", "in part", "no", "not tested")


def statements_of(study: StudyResult) -> list[Statement]:
    findings = sorted(study.findings, key=lambda finding: _ORDER.index(finding.answer))
    return [
        Statement(
            f.answer.capitalize(), f.claim.says, " ".join(filter(None, [_evidence(f), f.claim.why]))
        )
        for f in findings
    ]


def _evidence(finding: Finding) -> str:
    trials, figure = finding.trials, finding.claim.figure
    if figure is None:
        return ""
    if not trials:
        return "No run bears on it."
    worst = _compared(max(trials, key=lambda trial: trial.margin), figure)
    if len(trials) == 1:
        return f"{worst[0].upper()}{worst[1:]}."
    passes = sum(trial.passed for trial in trials)
    return f"It holds in {passes} of {len(trials)} comparisons. At worst, {worst}."


def _compared(trial: Trial, figure: str) -> str:
    def text(value: float | None) -> str:
        return BLANK if value is None else money(value) if is_objective(figure) else f"{value:.3g}"

    row = trial.row
    setting = ", ".join(filter(None, [row.case, budget_text(row.budget)]))
    if trial.ours is None:
        return f"{row.configuration} found no schedule on {setting}"
    name = heading(figure)
    ours = f"on {setting} the {name if name[1].isupper() else name.lower()} of {row.configuration}"
    return f"{ours} is {text(trial.ours)}, against {trial.against} {text(trial.theirs)}"
