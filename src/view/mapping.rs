//! A view as a formula sees it.

/// The values of the six predefined variables that start with `$mapping_`.
///
/// They describe the view that is being rendered, before any rotation or skew, which need not be the one that the
/// formula's `mapping` section gives.
#[derive(Clone, Copy)]
pub struct Mapping {
    /// The real part at the first column. In a mirrored view it is more than `right`.
    pub left: f64,
    /// The imaginary part at the last row.
    pub bottom: f64,
    pub right: f64,
    pub top: f64,
    /// A whole number of pixels, as is the height.
    pub width: f64,
    pub height: f64,
}

/// One field of a [`Mapping`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum MappingField {
    Left,
    Bottom,
    Right,
    Top,
    Width,
    Height,
}

impl Mapping {
    pub fn get(&self, field: MappingField) -> f64 {
        match field {
            MappingField::Left => self.left,
            MappingField::Bottom => self.bottom,
            MappingField::Right => self.right,
            MappingField::Top => self.top,
            MappingField::Width => self.width,
            MappingField::Height => self.height,
        }
    }
}

impl MappingField {
    /// Picks this field from four edges in the order of a view's bounds, if it is an edge.
    pub fn among_edges<T>(self, [left, bottom, right, top]: &[T; 4]) -> Option<&T> {
        match self {
            Self::Left => Some(left),
            Self::Bottom => Some(bottom),
            Self::Right => Some(right),
            Self::Top => Some(top),
            Self::Width | Self::Height => None,
        }
    }
}
