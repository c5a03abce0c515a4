"""Calls that work, and that the stubs must therefore accept. mypy checks this file, and a test runs it."""

import io
from decimal import Decimal
from fractions import Fraction

import frac
import matplotlib
import numpy as np

julia = frac.load("julia").set(limit=np.int64(20), c=Decimal("0.25"))
julia.render(size=np.int32(8), aa=np.int64(2), seed=np.uint64(1), center=np.array([0.1, 0.2]), zoom=Decimal(2))
julia.render(size=np.array([8, 6]), view=np.array([0, 0, 1, 1]), background=np.array([1, 2, 3]), depth=np.int8(16))
julia.render(size=8, center=(Fraction(1, 3), Decimal("0.5")), palette=matplotlib.colormaps["viridis"])
julia.save(io.BytesIO(), format="jpg", size=(8, 6), palette=[[0, 0, 0], [255, 9, 9]], time=np.float32(0.5))
left, right, bottom, top = julia.extent(size="1080p")
orbits = julia.values(["count", "z"], size=8)["z"]
limit = julia.parameters_at(size=8, zoom=2)["limit"]
version: str = frac.__version__
