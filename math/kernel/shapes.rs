//! Which of an instruction's arguments are uniform: the same for every pixel of a tile. A loop can be specialised for that.

/// A set of arguments, in which bit `k` says that argument `k` is uniform. A loop that is compiled for one shape reads
/// those once, and the others by a single index.
pub type ArgumentShape = u8;
/// The shape of the loop that masks each index, and so takes any arguments. No real instruction needs the value: if all
/// eight arguments were uniform, that loop would serve.
pub(super) const ANY_SHAPE: ArgumentShape = ArgumentShape::MAX;

/// Makes a shape from a letter for each argument: `v` varies, and `u` is uniform. A row of `*` is any shape.
pub(super) const fn shape(letters: &str) -> ArgumentShape {
    match letters.as_bytes().first() {
        Some(b'*') => ANY_SHAPE,
        Some(&first) => shape(letters.split_at(1).1) << 1 | (first == b'u') as ArgumentShape,
        None => 0,
    }
}

/// Makes a shape from whether each argument varies.
pub fn shape_of(varies: impl DoubleEndedIterator<Item = bool>) -> ArgumentShape {
    varies.rfold(0, |shape, varies| shape << 1 | ArgumentShape::from(!varies))
}

/// Gives the copy of a loop for the first of the listed shapes that fits. The shape is its last generic argument.
macro_rules! by_shape {
    ($wanted:ident, $run:ident::<B, $kernel:ty, _>, [$($letters:literal)*]) => {
        $(if by_shape!($wanted fits $letters) {
            Some($run::<B, $kernel, { $letters.len() }, { super::shapes::shape($letters) }>)
        } else)* { None }
    };
    ($wanted:ident, $run:ident::<B, $kernel:ty, _, _>, [$($letters:literal)*]) => {
        $(if by_shape!($wanted fits $letters) {
            Some($run::<B, $kernel, { $letters.len() }, _, { super::shapes::shape($letters) }>)
        } else)* { None }
    };
    ($wanted:ident fits $letters:literal) => {
        [$wanted, super::shapes::ANY_SHAPE].contains(&const { super::shapes::shape($letters) })
    };
}

pub(super) use by_shape;
