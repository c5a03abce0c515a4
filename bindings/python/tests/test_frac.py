"""The module against the command, which $FRAC names."""

import multiprocessing
import os
import pickle
import re
import signal
import subprocess
import threading
import warnings
from pathlib import Path

import frac
import numpy as np
import pytest

ROOT = Path(__file__).parents[3]
ENDLESS = "z = current; while ($count < 4e9) { z = z * [0.6, 0.8] + 1e-9 * $count; } set_color(real(z), 0, 0);"


def formula(statements, sections=""):
    return frac.Formula(f"fractal {{ {sections} mapping {{ (-1, -1, 1, 1) => (3, 2) }} formula {{ {statements} }} }}")


def command(tmp_path, *arguments):
    subprocess.run([os.environ["FRAC"], "render", *arguments, "-q", "-o", tmp_path / "a.ppm"], check=True)
    _, size, most, samples = (tmp_path / "a.ppm").read_bytes().split(b"\n", 3)
    width, height = map(int, size.split())
    return np.frombuffer(samples, np.uint8 if most == b"255" else ">u2").reshape(height, width, 3)


@pytest.mark.parametrize(
    ("name", "options", "flags"),
    [
        ("mandelbrot", {"size": (64, 48), "center": -0.745 + 0.113j, "zoom": 200}, "--size 64x48 --center -0.745,0.113 --zoom 200"),
        ("julia", {"size": 30, "aa": 2, "depth": 16, "rotate": 20, "palette": "magma"}, "--size 30 --aa 2 --depth 16 --rotate 20 --palette magma"),
        ("newton", {"size": (9, 30), "view": (0, 0, 1, "1.5"), "stretch": True}, "--size 9x30 --view 0,0,1,1.5 --stretch"),
        ("marble", {"size": 20, "seed": 4, "scale": 0.01, "threads": 1}, "--size 20 --seed 4 --scale 0.01"),
        ("cutout", {"size": 20, "background": "102030"}, "--size 20 --background 102030"),
        ("mandelbrot", {"size": 20, "center": "0, 1", "zoom": "1e400"}, "--size 20 --center 0,1 --zoom 1e400"),
    ],
)  # fmt: skip
def test_keywords_give_the_pixels_of_flags(tmp_path, name, options, flags):
    expected = command(tmp_path, name, *flags.split())
    assert np.array_equal(frac.load(name).render(**options), expected) and expected.std() > 0


def test_settings():
    start = formula("z = f(l[1]) + c + $x;", "params { $x = 1; c = 0; l = list(0, 0); } function f(z) = z;")
    changed = start.set({"f(z)": "2 * z"}, x=np.float32(0.5), c=1j, l=[0, "3 + 4"])
    assert changed.values("z")[0, 0] == 14.5 + 1j and start.values("z")[0, 0] == 1
    assert changed.parameters == {"x": 0.5, "c": 1j, "l": [0, 7]}
    assert start.set(c=np.complex64(2j), l=np.arange(3)).parameters == {"x": 1, "c": 2j, "l": [0, 1, 2]}


def test_values():
    squares = formula("z = current ^ 2; $x = real(current);")
    assert squares.values("x").tolist() == [[-1, 0, 1]] * 2 and squares.values("z").dtype == np.complex128
    points = (np.arange(6000) * (1 + 2j)).reshape(20, 300).T[::2]
    assert np.array_equal(squares.values("z", points), points**2)
    assert squares.values("$x", [1, 2]).tolist() == [1, 2] and squares.values("z", np.empty((0, 4))).shape == (0, 4)


def test_files(tmp_path):
    frac.load("julia").set(limit=50).save(tmp_path / "a.png", size=40, aa=2)
    assert np.array_equal(
        frac.load(tmp_path / "a.png").render(), frac.load("julia").set(limit=50).render(size=40, aa=2)
    )
    assert frac.load("cutout").render(size=8).shape == (6, 8, 4)
    assert frac.load("julia")._repr_png_().startswith(b"\x89PNG")
    cases = ROOT / "tests/fractint/cases.par"
    expected = command(tmp_path, cases, "--entry", "fn_defaults", "--size", "40", "--set", "fn1=cos")
    assert np.array_equal(frac.load(cases, entry="FN_defaults").set(fn1="cos").render(size=40), expected)


def test_errors_and_warnings(capsys):
    with pytest.raises(frac.Error, match="unknown variable `w`") as raised:
        formula("\n z = w;")
    [problem] = pickle.loads(pickle.dumps(raised.value)).diagnostics
    assert (problem.line, problem.column, problem.severity) == (2, 6, "error")
    with pytest.raises(TypeError, match="limit: there is no such keyword"):
        formula("").render(limit=3)
    with pytest.raises(frac.Error, match="time limit"):
        formula(ENDLESS).render(timeout=0.05)
    with pytest.warns(frac.FormulaWarning, match="out-of-range"):
        formula("set_color(999, 0, 0);").render()
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        formula("print($current_column);").render()
    assert capsys.readouterr().out == "012012"


def test_progress():
    calls = []
    frac.load("julia").render(size=(100, 50), progress=lambda *call: calls.append(call))
    assert calls[-1] == (5000, 5000) and calls == sorted(calls)
    with pytest.raises(ZeroDivisionError):
        frac.load("julia").render(progress=lambda *_: 1 / 0)


def test_ctrl_c_from_a_thread_that_needs_the_gil():
    threading.Timer(0.1, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        formula(ENDLESS).render()


def small(picture):
    return picture.render(size=16)


def test_pickling_and_fork():
    picture = frac.load("julia").set(c=0.3j)
    expected = small(picture)
    with multiprocessing.get_context("fork").Pool(2) as pool:
        assert all(np.array_equal(each, expected) for each in pool.map_async(small, [picture] * 3).get(60))


def test_the_manual(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    [example] = re.findall(r"```python\n(.*?)```", (ROOT / "docs/embedding.md").read_text(), re.DOTALL)
    names = {}
    exec(example, names)  # noqa: S102
    assert names["pixels"].shape == (48, 64, 3) and names["counts"].shape == (1000,) and Path("a.png").exists()
