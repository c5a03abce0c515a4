"""The module against the command, which $FRAC names."""

import importlib.metadata
import io
import json
import multiprocessing
import os
import pickle
import re
import runpy
import signal
import subprocess
import sys
import threading
import warnings
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import frac
import matplotlib
import mpmath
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


def rows_of_settings():
    """Returns the flag, the value and the keyword of each of the library's settings that Python offers."""
    lines = (ROOT / "tests/options/settings.txt").read_text().splitlines()
    rows = [line.split() for line in lines if not line.startswith("#")]
    return [(flag, value, keyword) for _, value, flag, keyword, *_ in rows if keyword != "-"]


@pytest.mark.filterwarnings("ignore:.*had not ended")
@pytest.mark.parametrize(("flag", "value", "keyword"), rows_of_settings())
def test_each_setting_gives_the_pixels_of_its_flag(tmp_path, flag, value, keyword):
    probe = ROOT / "tests/options/probe.frm"
    options = {keyword: json.loads(value) if value[0].isdigit() else value}
    # The command's PPM has no alpha, and so is laid on black.
    pixels = frac.load(probe).render(**{"background": "000000", **options})
    assert np.array_equal(pixels, command(tmp_path, probe, flag, value))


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


def test_several_values_are_a_structured_array(tmp_path, capsys):
    several = formula("z = current ^ 2; $x = real(current); @v = [1, 2, $x]; print(1);")
    found = several.values(["z", "$x", "v", "z"])
    assert found.dtype.names == ("z", "$x", "v") and found.shape == (2, 3) and capsys.readouterr().out == "1" * 6
    assert all(np.array_equal(found[name], several.values(name)) for name in found.dtype.names)
    assert several.values("z").flags.c_contiguous and several.values(("x",)).dtype.names == ("x",)

    (tmp_path / "a.frm").write_text(several.source)
    flags = ["--value", "z", "--value", "$x", "--value", "v"]
    subprocess.run([os.environ["FRAC"], "render", "a.frm", *flags], cwd=tmp_path, check=True)
    assert np.array_equal(np.load(tmp_path / "a.npy"), found)

    at_points = several.values(["z", "v"], np.ma.masked_equal([2j, 5], 5))
    assert at_points["z"].tolist() == [-4, None] and at_points["v"].tolist() == [[1, 2, 0], [None] * 3]
    assert several.values(["x", "v"], 3)["v"].tolist() == [1, 2, 3]
    for wrong, error in (([], ValueError), ([1], TypeError), (3, TypeError), (["z", "y"], frac.Error)):
        with pytest.raises(error):
            several.values(wrong)


def test_the_limit_that_auto_chose():
    loop = formula("z = 0; while ($count < $n && ssq(z) < 4) { z = z ^ 2 + current; }", "params { $n = auto(25); }")
    view = {"center": -0.75 + 0.1j, "zoom": 100, "size": (16, 12)}
    limit = loop.parameters_at(**view)["n"]
    assert loop.parameters["n"] == 25 and limit > 100
    assert loop.values("count", **view).max() == limit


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
    # A shell's background job starts with the signal ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)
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


def test_points_of_any_layout():
    same = formula("z = current; $x = real(current);")
    records = np.zeros(4, [("c", "c16"), ("w", "f8")])
    records["c"] = [1, 2j, 3, 4j]
    square = np.arange(6).reshape(2, 3) * (1 + 1j)
    for points in (records["c"], square[::-1, ::-1], square.astype(">c16"), np.broadcast_to(2j, (3, 2)), np.array(3j)):
        found = same.values("z", points)
        assert found.shape == points.shape and np.array_equal(found, points)
    with pytest.raises(MemoryError):
        same.values("z", np.broadcast_to(0j, (10**6, 10**6)))


def test_a_mask_is_kept_and_its_points_are_not_run():
    endless_at_one = formula("$x = real(current); while ($x == 1) { }")
    found = endless_at_one.values("x", np.ma.masked_equal([[0, 1], [2, 3]], 1))
    assert found.mask.tolist() == [[False, True], [False, False]] and found.compressed().tolist() == [0, 2, 3]


@pytest.mark.parametrize("work", ["endless.render()", "endless.render(progress=print)", "julia.render(size=4)"])
def test_exit_while_a_daemon_thread_renders(work):
    script = f"""
import frac, threading, time
endless, julia = frac.Formula({formula(ENDLESS).source!r}), frac.load("julia")
def work():
    while True: {work}
for _ in range(3): threading.Thread(target=work, daemon=True).start()
class Slow:
    def __del__(self, sleep=time.sleep): sleep(0.2)
slow = Slow()
time.sleep(0.2)
"""
    ended = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=60, check=False)
    assert (ended.returncode, ended.stderr) == (0, "")


def test_exact_numbers_keep_their_digits():
    offset = formula("$x = (real(current) - real(c)) * 1e50; $y = (real(c) - 1 / 3) * 1e50;", "params { c = 0; }")
    with mpmath.workdps(80):
        floats = [mpmath.mpf(1) / 3, mpmath.mpc(mpmath.mpf(1) / 3, 0)]
    for third in (Decimal("0." + "3" * 80), Fraction(1, 3), *floats):
        at_third = offset.set(c=third)
        assert np.allclose(at_third.values("x", center=third, zoom=10**50)[0], [-1, 0, 1])
        assert np.allclose(at_third.values("y", center=(third.real, 0), zoom=Decimal("1e50")), 0)
    assert np.allclose(offset.set(c=Fraction(1, 3)).values("x", center=Fraction(1, 3), zoom="1e900"), 0)
    whole = formula("$x = $n - 1e30;", "params { $n = 0; }").set(n=10**30 + 7)
    assert whole.values("x", zoom=1e30)[0, 0] == 7
    special = offset.set(c=Decimal("-inf")).parameters["c"]
    assert special.real == -np.inf and offset.set(c=np.array(0.1)).parameters["c"] == 0.1


def test_ultra_fractal_s_sets_are_read_and_pickled(tmp_path):
    sets = ROOT / "tests/ultra_fractal/sets.upr"
    expected = command(tmp_path, sets, "--entry", "layered", "--size", "30x40", "--set", "layer1_radius=1.5")
    copy = pickle.loads(pickle.dumps(frac.load(sets, entry="Layered")))
    assert np.array_equal(copy.set(layer1_radius=1.5).render(size=(30, 40)), expected)


def test_a_pickle_keeps_its_fractint_entry():
    cases = ROOT / "tests/fractint/cases.par"
    for entry in ("fn_defaults", "colors_short_map"):
        original = frac.load(cases, entry=entry).set(fn2="exp", maxiter=40)
        copy = pickle.loads(pickle.dumps(original))
        assert copy.source == original.source
        assert np.array_equal(copy.set(fn1="cos").render(size=24), original.set(fn1="cos").render(size=24))


def test_a_16_bit_png_renders_in_16_bits(tmp_path):
    frac.load("julia").save(tmp_path / "a.png", size=8, depth=16)
    assert np.array_equal(frac.load(tmp_path / "a.png").render(), frac.load("julia").render(size=8, depth=16))
    assert frac.load(tmp_path / "a.png").render(depth=8).dtype == np.uint8


@pytest.mark.parametrize(
    "options",
    [{"bogus": None}, {"view": "0011"}, {"view": b"0011"}, {"view": {0, 1, 2, 3}}, {"center": b"01"}, {"palette": 3}],
)
def test_what_makes_no_sense_is_refused(options):
    with pytest.raises(TypeError, match=f"^{next(iter(options))}: "):
        formula("").render(**options)


def test_extent():
    assert formula("").extent() == (-1.5, 1.5, -2, 2)
    assert formula("").extent(size=(5, 5), view=(0, 0, 4, 4)) == (-0.5, 4.5, -0.5, 4.5)
    for options in ({"rotate": 10}, {"center": 1, "zoom": "1e30"}):
        with pytest.raises(ValueError):
            formula("").extent(**options)


def test_palettes():
    strip = formula("set_color($current_column);")
    expected = [[0, 0, 255], [255, 128, 0], [1, 2, 3]]
    for palette in (expected, np.array(expected, np.uint8), np.array(expected) / 255):
        assert strip.render(palette=palette)[0].tolist() == expected
    assert strip.render(palette=matplotlib.colormaps["gray"])[0].tolist() == [[0] * 3, [1] * 3, [2] * 3]
    assert (
        strip.render(palette="viridis_r")[0, 0].tolist()
        == formula("set_color(255);").render(palette="viridis")[0, 0].tolist()
    )
    with pytest.raises(ValueError, match="floats from 0 to 1"):
        strip.render(palette=np.array(expected, float))
    with pytest.warns(frac.FormulaWarning, match="transparency"):
        strip.render(palette=[[0, 0, 0, 9]] * 3)


def test_saving_into_a_file_object(tmp_path):
    julia, png, jpeg = frac.load("julia"), io.BytesIO(), io.BytesIO()
    julia.save(tmp_path / "a.png", size=300)
    julia.save(png, size=300)
    julia.save(jpeg, format="jpg", size=8)
    assert png.getvalue() == (tmp_path / "a.png").read_bytes() and jpeg.getvalue().startswith(b"\xff\xd8")
    with open(tmp_path / "b.ppm", "wb") as file:
        julia.save(file, size=8)
    assert (tmp_path / "b.ppm").read_bytes().startswith(b"P6")
    with pytest.raises(TypeError):
        julia.save(io.StringIO(), size=8)
    with pytest.raises(ValueError, match="format"):
        julia.save(tmp_path / "a.png", format="jpg")


def test_a_missing_file_is_both_kinds_of_error(tmp_path):
    julia = frac.load("julia")
    for call in (frac.load, lambda path: julia.render(palette=path), julia.save):
        with pytest.raises(FileNotFoundError, match="^cannot") as raised:
            call(tmp_path / "none" / "a.png")
        copy = pickle.loads(pickle.dumps(raised.value))
        assert isinstance(copy, frac.Error) and copy.filename == str(tmp_path / "none" / "a.png")
    with pytest.raises(frac.Error) as raised:
        frac.load("julia", entry="a")
    assert not isinstance(raised.value, FileNotFoundError)


def test_values_warn_of_a_spent_budget():
    with pytest.warns(frac.FormulaWarning, match="2 pixels had not ended"):
        formula("z = 0; while ($current_column == 1) { z += 1; }").values("z")


def test_find_gives_keywords_that_frame_a_minibrot():
    ship = frac.load("burning-ship")
    found = ship.find(center="0.91900648875,-1.36351481188", scale="3.4e-10", size=(80, 60), mirror=True)
    assert found["period"] == 30 and found["center"][0].startswith("0.91900648260751138")
    assert float(found["size"]) == pytest.approx(1.1157e-16) and "skew" in found["view"]
    inside = ship.set(limit=3000).values("$count", **found["view"]) == 3000
    assert inside.shape == (60, 80) and inside[30, 40] and 0.03 < inside.mean() < 0.2
    assert float(frac.load("mandelbrot").find(center=-1.76, zoom=30, toward=0)["view"]["zoom"]) == pytest.approx(30)
    with pytest.raises(frac.Error, match="Julia set"):
        frac.load("julia").find()


def test_a_layer_is_read_and_searched():
    layered = frac.Formula("""fractal { mapping { (-1.8, -0.04, -1.72, 0.04) => (4, 3) }
        layer sky { z = 0; while ($count < 99 && ssq(z) < 4) { z = z ^ 2 + current; } @tint = [1, 2, 3]; }
        formula { set_color(sky::@tint * sky::$count / 2); } }""")
    assert layered.layers == ["sky"]
    assert layered.values(["sky::count", "sky::tint"])["sky::tint"].shape == (3, 4, 3)
    assert layered.values("sky::count", [0, 9]).tolist() == [99, 1]
    assert layered.values("sky::tint", [0]).tolist() == [[1, 2, 3]]
    assert layered.find(layer="sky")["period"] == 3


def test_a_location_opens(tmp_path):
    (tmp_path / "a.kfr").write_text("Re: -2\nIm: 0\nZoom: 1E30\nIterations: 500\n")
    place = frac.load(tmp_path / "a.kfr")
    assert place.parameters["limit"] == 500 and len(np.unique(place.values("$count", size=(16, 12)))) > 3


def test_the_distribution():
    distribution = importlib.metadata.distribution("frac-lang")
    assert frac.__version__ == distribution.version and "imshow" in distribution.metadata["Description"]
    assert {"LICENSE-MIT", "LICENSE-APACHE"} <= {file.name for file in distribution.files}
    runpy.run_path(str(Path(__file__).with_name("typed_use.py")))


def test_each_kind_of_parameter_has_its_type():
    params = """params {
        $shape = "ring" in ("ring", "two words"); $invert = false; @tint = [255, 128, 0]; rhythm = letters("AB");
    }"""
    kinds = formula("set_color($invert ? @tint : $shape);", params)
    assert kinds.parameters == {"shape": "ring", "invert": False, "tint": (255, 128, 0), "rhythm": [0, 1]}
    changed = kinds.set(shape="two words", invert=np.True_, tint=np.array([1, 2, 3]), rhythm="BBA")
    assert changed.parameters == {"shape": "two words", "invert": True, "tint": (1, 2, 3), "rhythm": [1, 1, 0]}
    assert changed.parameters["invert"] is True
    assert kinds.set(**changed.parameters).parameters == changed.parameters
    assert changed.set(tint="#0a0b0c").render()[0, 0].tolist() == [10, 11, 12]
    with pytest.raises(ValueError, match="three levels"):
        kinds.set(tint=(1, 2))
    with pytest.raises(frac.Error, match="did you mean `ring`"):
        kinds.set(shape="rng")


def test_the_values_of_a_triple_have_a_last_axis():
    triple = formula("@v = [real(current), imag(current), 7];")
    assert triple.values("v").shape == (2, 3, 3)
    assert triple.values("@v")[0, 0].tolist() == [-1, 1, 7]
    assert triple.values("@v[2]").tolist() == [[7] * 3] * 2
    assert triple.values("v", [1 + 2j, 3j]).tolist() == [[1, 2, 7], [0, 3, 7]]
    assert triple.values("v", np.ma.masked_equal([1, 2], 2)).tolist() == [[1, 0, 7], [None] * 3]


def test_modules_are_read_once_and_only_where_allowed(tmp_path):
    (tmp_path / "sea.frm").write_text("colors { define sea { [0 0 90] } }")
    text = 'fractal { include "sea.frm"; mapping { (0, 0, 1, 1) => (1, 1) } formula { set_color(gradient(sea, 0)); } }'
    (tmp_path / "a.frm").write_text(text)
    with pytest.raises(frac.Error, match="no module"):
        frac.Formula(text)
    formulas = [frac.load(tmp_path / "a.frm"), frac.Formula(text, include=[tmp_path])]
    (tmp_path / "sea.frm").unlink()
    for sea in [*formulas, pickle.loads(pickle.dumps(formulas[0]))]:
        assert sea.render().tolist() == [[[0, 0, 90]]]
    assert sea.render(palette={"sea": [[1, 2, 3]]}).tolist() == [[[1, 2, 3]]]
    assert np.array_equal(sea.render(palette="sea=magma"), sea.render(palette={"sea": "magma"}))


def test_the_sums_of_a_scatter_can_be_read():
    plotted = formula("$sum = hits();", "scatter(10) { plot([1, 1]); }")
    assert plotted.values("sum").tolist() == [[0, 0, 10], [0, 0, 0]]
    assert plotted.values("sum", [0.9 + 0.9j, 0, 5]).tolist() == [10, 0, 0]
    totals = []
    with pytest.raises(frac.Error, match="time"):
        formula("$sum = hits();", "scatter(1e15) { plot(0); }").render(
            timeout=1, progress=lambda _, total: totals.append(total)
        )
    assert totals[0] == 10**15


def test_a_cache_recolours_without_iterating():
    brot = frac.load("mandelbrot")
    cache = frac.IterationCache()
    brot.render(size=40, cache=cache)
    iterated = cache.iterated
    shifted = brot.set(shift=0.5)
    assert np.array_equal(shifted.render(size=40, cache=cache), shifted.render(size=40))
    assert cache.iterated == iterated > 0
    assert cache.reused >= 40 * 30
    with pytest.raises(TypeError, match="cache"):
        brot.render(cache="kept")
