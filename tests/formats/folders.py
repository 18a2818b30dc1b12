"""Small cases typed out as text, for tests of the table readers."""

import pytest

import hotstart

UNITS = "name,p_min_mw,p_max_mw,cost_linear,must_run\nA,150,1455.5,16.19,true\nB,20,130,7.125,\n"
PERIODS = "period,demand_mw\n1,700\n2,1250.5\n"


def folder(tmp_path, **tables):
    """A folder of these tables, with a clean units and periods unless they are given."""
    path = tmp_path / "fleet"
    path.mkdir(exist_ok=True)
    for name, content in ({"units": UNITS, "periods": PERIODS} | tables).items():
        file = path / ("case.toml" if name == "case" else f"{name}.csv")
        file.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def read(tmp_path, options=None, **tables):
    return hotstart.read(folder(tmp_path, **tables), **(options or {}))


def said(case):
    return "\n".join(case.warnings)


def refusal(action, *arguments, **keywords):
    with pytest.raises(hotstart.InputError) as caught:
        action(*arguments, **keywords)
    return caught.value
