"""`resus agree`: how far two sets of labels agree."""

import json
from pathlib import Path

import click

from engine.errors import FileError
from engine.review.study.agreement import RHYTHMS, Agreement, pooled
from engine.review.study.case_agreement import CaseAgreement, agreement_between
from engine.review.study.cases import reviewers_in
from engine.review.study.label_agreement import compare_folders, compare_label_files
from workbench.repeats import read_identities

_PATH = click.Path(path_type=Path, readable=False)


@click.command("agree")
@click.argument("a", type=_PATH)
@click.argument("b", type=_PATH, required=False)
@click.option(
    "--reviewers", nargs=2, metavar="NAME NAME", help="With A alone: whose reviews to compare."
)
@click.option("--reviewed-only", is_flag=True, help="Only the time that both have reviewed.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
def command(
    a: Path, b: Path | None, reviewers: tuple[str, str] | None, reviewed_only: bool, as_json: bool
) -> None:
    """Compare two reviews or label files: agreement, kappa and confusion, weighted by time.

    Two folders of them are paired and pooled. A alone is a recording or a cohort that two people
    have reviewed. Cases are matched by the fingerprint of their ECG, or by NAME for a CSV, so a
    copy or an export is no second case.
    """
    if b is None:
        read_identities([a])
        names = reviewers or _only_two_reviewers(a)
        result = agreement_between(a, *names, reviewed_only=reviewed_only)
    elif reviewers:
        raise click.UsageError("--reviewers goes with one recording or cohort, not with two files.")
    elif a.is_dir() and b.is_dir():
        names = (str(a), str(b))
        result = compare_folders(a, b, reviewed_only=reviewed_only)
    else:
        names = (a.name, b.name)
        result = compare_label_files(a, b, reviewed_only=reviewed_only)
    for warning in (*(f"left out: {reason}" for reason in result.left_out), *result.warnings):
        click.echo(f"Warning: {warning}", err=True)
    cases = result.cases
    total = pooled(case.agreement for case in cases)
    if not total.compared_s:
        verb = "reviewed" if reviewed_only else "labelled"
        raise FileError(a, f"there is no time that both {names[0]} and {names[1]} have {verb}")
    if total.unreviewed_s:
        click.echo(
            f"Warning: {total.unreviewed_s / total.compared_s:.0%} of the compared time is "
            "unreviewed on one side or both; --reviewed-only leaves it out.",
            err=True,
        )
    if as_json:
        by_case = [{"name": case.name, **_figures(case.agreement)} for case in cases]
        about = {"first": names[0], "second": names[1], "rhythms": RHYTHMS}
        click.echo(json.dumps({**_figures(total), **about, "cases": by_case}))
    else:
        _print(names, total, cases)


def _only_two_reviewers(path: Path) -> tuple[str, str]:
    names = reviewers_in(path, with_consensus=False)
    if len(names) < 2:
        raise FileError(path, "it has fewer than two reviewers, and no second file was given")
    if len(names) > 2:
        raise FileError(path, f"it has reviews by {', '.join(names)}: choose two with --reviewers")
    return min(names), max(names)


def _figures(agreement: Agreement) -> dict[str, object]:
    return {
        "agreement": agreement.share,
        "kappa": agreement.kappa,
        "compared_s": round(agreement.compared_s, 6),
        "unreviewed_s": round(agreement.unreviewed_s, 6),
        "readable": _part(agreement.readable),
        "seen": _part(agreement.seen),
        "confusion_s": agreement.confusion_s.round(6).tolist(),
    }


def _part(part: Agreement) -> dict[str, object]:
    return {"agreement": part.share, "kappa": part.kappa, "compared_s": round(part.compared_s, 6)}


def _print(names: tuple[str, str], total: Agreement, cases: list[CaseAgreement]) -> None:
    click.echo("\n".join((total.headline, *total.remarks)))
    click.echo(f"\nSeconds. Rows: {names[0]}. Columns: {names[1]}.")
    click.echo(" " * 10 + "".join(f"{rhythm:>11}" for rhythm in RHYTHMS))
    for rhythm, row in zip(RHYTHMS, total.confusion_s, strict=True):
        click.echo(f"{rhythm:<10}" + "".join(f"{seconds:11.1f}" for seconds in row))
    if len(cases) > 1:
        click.echo()
        for case in cases:
            click.echo(f"{case.name}: {case.agreement.headline}")
