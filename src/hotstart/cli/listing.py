"""What is built in."""

from typing import Annotated

from typer import Argument

from hotstart.cli.terminal import console, say


def cases() -> None:
    """List the built-in cases."""
    from hotstart.formats import built_in_cases
    from hotstart.model import features_of
    from hotstart.report.text import print_table

    rows = [
        [
            name,
            len(case.units),
            case.period_count,
            ", ".join(sorted(features_of(case))),
            case.source,
        ]
        for name, case in built_in_cases().items()
    ]
    out = console()
    print_table(out, ["Case", "Units", "Periods", "With", "Source"], rows, "lrrww")
    out.print("kazarlis-N and kazarlis-N-cold are built in for any multiple of 10.")


def methods(
    name: Annotated[str | None, Argument(metavar="[NAME]", help="Show only this one.")] = None,
) -> None:
    """List the methods: each one's paper, parameters and limits."""
    from hotstart.methods.registry import method_class, method_names
    from hotstart.model import Feature, InputError
    from hotstart.report.text import print_table, printable

    out = console()
    for each in [name] if name else method_names():
        try:
            method = method_class(each)
        except InputError as error:
            if name:
                raise
            say(f"warning: {error}")
            continue
        refused = ", ".join(sorted(set(Feature) - set(getattr(method, "supports", ()))))
        out.print(printable(each), style="bold")
        for line in (
            getattr(method, "summary", ""),
            getattr(method, "paper", "") and f"Paper: {method.paper}",
            f"Cannot handle: {refused}" if refused else "Takes every case",
        ):
            if line:
                out.print(f"  {printable(line)}", soft_wrap=True)
        rows = [
            [f"  {key}", "" if field.default is None else field.default, field.description or ""]
            for key, field in getattr(method, "model_fields", {}).items()
        ]
        if rows:
            print_table(out, ["  --set", "Default", ""], rows, "llw")
        out.print()
