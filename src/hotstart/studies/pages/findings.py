"""What reproduces, what does not, and why, in words."""

from collections.abc import Iterable
from itertools import groupby

from hotstart.report.sheet import Ruling, Statement
from hotstart.report.text import money
from hotstart.studies.bare_result import BareStudy
from hotstart.studies.claims import Finding, Trial, findings_of, is_objective
from hotstart.studies.pages.columns import budget_text, heading, printed
from hotstart.studies.tables import Table

TITLE = "What reproduces, what does not, and why"


def statements_of(study: BareStudy) -> list[Statement]:
    return [
        _statement(list(findings), table)
        for table in study.tables
        for _, findings in groupby(findings_of(table), key=lambda finding: id(finding.claim))
    ]


def _statement(findings: list[Finding], table: Table) -> Statement:
    claim, left_out = findings[0].claim, findings[0].left_out
    own = "By default" if len(findings) > 1 else ""
    rulings = [
        Ruling(each.reading or own, each.answer.capitalize(), _evidence(each, table))
        for each in findings
    ]
    says = f"{claim.says.removesuffix('.')} ({claim.section})." if claim.section else claim.says
    remarks = [claim.why]
    if left_out:
        rivals = _listed(row.method for row in left_out)
        remarks.append(f"Not compared, where marked † in the table: {rivals}.")
    return Statement(says, rulings, " ".join(filter(None, remarks)))


def _listed(names: Iterable[str]) -> str:
    *others, last = dict.fromkeys(names)
    return f"{', '.join(others)} and {last}" if others else last


def _evidence(finding: Finding, table: Table) -> str:
    trials, least_runs = finding.trials, table.settings.least_runs
    if finding.claim.figure is None:
        return ""
    if not trials:
        is_thin = any(0 < len(row.outcomes) < least_runs and row.has_luck for row in table.rows)
        return f"It takes {least_runs} runs or more." if is_thin else "No run bears on it."
    both_ways = finding.claim.test == "same"
    worst = max(trials, key=lambda t: (not t.passed, abs(t.margin) if both_ways else t.margin))
    compared = _compared(worst, finding.claim.figure, least_runs)
    if finding.claim.test == "better" and not worst.passed and worst.margin <= 0:
        compared += ", which is a tie"
    if len(trials) == 1:
        return f"{compared[0].upper()}{compared[1:]}."
    failed = [trial.row.case for trial in trials if not trial.passed]
    where = f", and fails on {_listed(failed)}" if 0 < len(failed) < len(trials) else ""
    where = ", but on no case in all of them" if where and finding.answer == "no" else where
    count = f"{len(trials) - len(failed)} of {len(trials)}"
    return f"It holds in {count} comparisons{where}. At worst, {compared}."


def _compared(trial: Trial, figure: str, least_runs: int) -> str:
    row = trial.row
    setting = f"{row.case} at {budget}," if (budget := budget_text(row.budget)) else row.case
    if trial.ours is None:
        failed = f"{len(row.outcomes) - row.solved} of {len(row.outcomes)} runs"
        if row.solved == len(row.outcomes):
            return f"on {setting} {row.configuration} has no such figure"
        return f"{failed} of {row.configuration} on {setting} found no schedule"
    name = heading(figure)
    name = name if name[1].isupper() else name.lower()
    text = f"on {setting} the {name} of {row.configuration}"
    if least_runs > 1 and row.has_luck and name.removeprefix("raw ").startswith("best"):
        text += f" that {least_runs} runs reach"
    if not is_objective(figure):
        return f"{text} is {trial.ours:.3g}, against {trial.against} {trial.theirs:.3g}"
    text += f" is {money(trial.ours)}, against {trial.against} {_objective(trial.theirs)}"
    if abs(trial.margin) >= 0.0005:
        text += f" ({abs(trial.margin):.3f}% {'worse' if trial.margin > 0 else 'better'})"
    return text


def _objective(figure: float) -> str:
    """A printed figure keeps its own digits, if they are finer than cents."""
    return printed(figure) if round(figure, 4) == figure != round(figure, 2) else money(figure)
