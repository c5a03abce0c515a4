//! Renders into NumPy's arrays.

use bytemuck::Zeroable;
use frac::{Complex64, Error, Renderer};
use numpy::{Element, IntoPyArray, PyArrayMethods, PyReadonlyArray1};
use pyo3::{exceptions::PyMemoryError, prelude::*};

/// An array that is made without the GIL, and handed to NumPy afterwards with no copy.
pub struct Array<T> {
    /// In C's order, with the last axis running fastest.
    elements: Vec<T>,
    shape: Vec<usize>,
}

impl<T: Element> Array<T> {
    /// Makes an array with one axis.
    pub fn row(elements: Vec<T>) -> Self {
        Self {
            shape: vec![elements.len()],
            elements,
        }
    }

    pub fn into_numpy(self, py: Python<'_>) -> PyResult<Bound<'_, PyAny>> {
        Ok(self
            .elements
            .into_pyarray(py)
            .reshape(self.shape)?
            .into_any())
    }
}

impl<T: Zeroable> Array<T> {
    /// Makes an array of (height, width, `per_pixel`) for a renderer's picture, and has `fill` write it.
    fn for_picture(
        renderer: &Renderer,
        per_pixel: usize,
        fill: impl FnOnce(&mut [T]) -> Result<(), Error>,
    ) -> Result<Self, Error> {
        let view = renderer.view();
        let shape = vec![view.height() as usize, view.width() as usize, per_pixel];
        // The system zeroes each page as a thread first writes to it, which is faster than doing so here.
        let mut elements = bytemuck::try_zeroed_vec(shape.iter().product()).map_err(|()| {
            Error::Limit("the picture does not fit in memory; `save` streams it".into())
        })?;
        fill(&mut elements)?;
        Ok(Self { elements, shape })
    }
}

pub fn pixels_in_8_bits(renderer: &Renderer, has_alpha: bool) -> Result<Array<u8>, Error> {
    let area = renderer.view().area();
    if has_alpha {
        Array::for_picture(renderer, 4, |samples| {
            renderer.render_rgba_into(area, samples)
        })
    } else {
        Array::for_picture(renderer, 3, |samples| renderer.render_into(area, samples))
    }
}

pub fn pixels_in_16_bits(renderer: &Renderer, has_alpha: bool) -> Result<Array<u16>, Error> {
    let area = renderer.view().area();
    if has_alpha {
        Array::for_picture(renderer, 4, |samples| {
            renderer.render_rgba_into_16(area, samples)
        })
    } else {
        Array::for_picture(renderer, 3, |samples| {
            renderer.render_into_16(area, samples)
        })
    }
}

/// A variable that `values` is asked for. It reaches `_convert.py` as a dict.
#[derive(IntoPyObject)]
pub struct Field {
    /// The name as the caller wrote it.
    label: String,
    /// The name as the formula has it, with its sigil.
    variable: String,
    /// 1 for a real, 2 for a complex value and 3 for a triple.
    reals: usize,
}

impl Field {
    /// Looks a variable up. One that does not exist is left for the renderer to refuse.
    pub fn new(label: String, formula: &frac::Formula) -> Self {
        let variable = formula.variable(&label).unwrap_or(&label).to_string();
        let reals = formula.reals_in(&variable).unwrap_or(1);
        Self {
            label,
            variable,
            reals,
        }
    }
}

/// Returns the reals of all these variables at each pixel, along the last axis. `_convert.py` gives them their types.
pub fn records(renderer: &Renderer, fields: &[Field]) -> Result<Array<f64>, Error> {
    let variables: Vec<_> = fields.iter().map(|field| field.variable.as_str()).collect();
    let reals = fields.iter().map(|field| field.reals).sum();
    Array::for_picture(renderer, reals, |numbers| {
        renderer.records_into(&variables, renderer.view().area(), numbers)
    })
}

/// Copies a contiguous row of points, since another thread may write to the array once the GIL is gone.
pub fn copy_of(points: &PyReadonlyArray1<Complex64>) -> PyResult<Vec<Complex64>> {
    let given = points.as_slice()?;
    let mut copy = Vec::new();
    copy.try_reserve_exact(given.len())
        .map_err(|_| PyMemoryError::new_err("the points do not fit in memory"))?;
    copy.extend_from_slice(given);
    Ok(copy)
}
