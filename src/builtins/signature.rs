//! The Rust types that stand for the language's types in a builtin's signature.
//!
//! From a form like `(z: Complex, entries: List) -> Real`, the `builtins!` macro takes the types
//! that the checker matches, by [`Typed`]; the code that unpacks the arguments, by [`Argument`];
//! and the code that packs the result, by `Into<IrValue>`. [`Type`] says what each type means.

use std::{slice, sync::Arc};

use super::dsl::{Complex, Condition, OpBuilder, Real};
use crate::{
    routine::Table,
    types::{FunctionId, Type},
    value::IrValue,
};

pub struct List(pub Arc<Table>);
/// The length of an array that is to be made.
pub struct NewArray<'a>(pub Real<'a>);
pub struct Text(pub Arc<str>);
pub struct Function(pub FunctionId);
/// An index into the checked program's named gradients.
pub struct Gradient(pub usize);
/// The name of a layer. No definition in Rust takes one.
pub enum Layer {}
/// Whether the point of the enclosing `inside` is in the region.
pub struct Region<'a>(pub Condition<'a>);
/// As a result, the one part of a triple that the [`PartIndex`] asked for.
pub struct Triple<'a>(pub Real<'a>);
/// A triple as the argument of a form that is defined in Rust. The checker passes it as three reals.
pub struct Vector<'a>(pub [Real<'a>; 3]);

// The implicit parameters.
pub struct Point<'a>(pub Complex<'a>);
pub struct SamplePoint<'a>(pub Complex<'a>);
pub struct Pixel<'a>(pub Real<'a>);
pub struct SampleHash<'a>(pub Real<'a>);
pub struct Seed<'a>(pub Real<'a>);
pub struct AutoFactor<'a>(pub Real<'a>);
pub struct PartIndex(pub usize);
pub struct Colors<'a>(pub OpBuilder<'a>);

/// The result of a colour statement.
pub struct Paint<'a> {
    /// Red, green and blue, from 0 to 255.
    pub levels: [Real<'a>; 3],
    /// Where this fails, the pixel keeps its earlier colour.
    pub takes_effect: Condition<'a>,
    /// Where this fails, the user is warned.
    pub is_in_range: Condition<'a>,
}

/// The result of `set_alpha`.
pub struct Opacity<'a> {
    /// From 0 to 255.
    pub level: Real<'a>,
    /// Where this fails, the pixel keeps its earlier opacity, and the user is warned.
    pub is_in_range: Condition<'a>,
}

/// The result of `plot`, which has been emitted by then.
pub struct Plot<'a>(pub OpBuilder<'a>);

/// An argument that has no numbers, with the builder that numbers would have brought.
pub struct WithBuilder<'a, T> {
    pub argument: T,
    pub builder: OpBuilder<'a>,
}

/// A Rust type that can stand in a signature.
pub trait Typed {
    const TYPE: Type;
    /// Whether it takes all the remaining arguments.
    const IS_VARIADIC: bool = false;
}

/// Implements [`Typed`] for Rust types that are named like the language's.
macro_rules! typed {
    ($($name:ident $(<$lifetime:lifetime>)?),*) => {$(
        impl Typed for $name $(<$lifetime>)? {
            const TYPE: Type = Type::$name;
        }
    )*};
}
typed! {
    Real<'_>, Complex<'_>, Triple<'_>, Condition<'_>, Region<'_>, List, Text, Function, Gradient, Layer,
    Paint<'_>, Plot<'_>, SamplePoint<'_>, Point<'_>, Pixel<'_>, SampleHash<'_>, AutoFactor<'_>,
    PartIndex, Colors<'_>, Seed<'_>, NewArray<'_>
}

impl Typed for Opacity<'_> {
    const TYPE: Type = Type::Paint;
}

impl Typed for Vector<'_> {
    const TYPE: Type = Type::Triple;
}

impl<T: Typed> Typed for WithBuilder<'_, T> {
    const TYPE: Type = T::TYPE;
}

impl<T: Typed> Typed for Vec<T> {
    const TYPE: Type = T::TYPE;
    const IS_VARIADIC: bool = true;
}

/// The arguments of a call that have not been taken yet.
type Arguments<'s> = slice::Iter<'s, IrValue>;

/// A Rust type that a definition can have a parameter of.
pub trait Argument<'a> {
    /// Takes the next argument, which the checker has made sure is of this type.
    fn take(builder: OpBuilder<'a>, arguments: &mut Arguments) -> Self;
}

/// Implements [`Argument`] for types that unpack one variant of [`IrValue`].
macro_rules! unpacking {
    ($($kind:ty: |$builder:pat_param, $pattern:pat_param| $body:expr;)*) => {$(
        impl<'a> Argument<'a> for $kind {
            fn take($builder: OpBuilder<'a>, arguments: &mut Arguments) -> Self {
                match arguments.next() {
                    Some($pattern) => $body,
                    _ => unreachable!("the checker matched this form"),
                }
            }
        }
    )*};
}
unpacking! {
    Real<'a>: |builder, &IrValue::Single(x)| builder.wrap(x);
    Complex<'a>: |builder, &IrValue::Pair([re, im])|
        Complex { re: builder.wrap(re), im: builder.wrap(im) };
    List: |_, IrValue::List(table)| List(table.clone());
    Text: |_, IrValue::Text(text)| Text(text.clone());
    Function: |_, &IrValue::Function(function)| Function(FunctionId::new(function));
}

/// Implements [`Argument`] for types that only wrap another.
macro_rules! wrapping {
    ($($kind:ident),*) => {$(
        impl<'a> Argument<'a> for $kind<'a> {
            fn take(builder: OpBuilder<'a>, arguments: &mut Arguments) -> Self {
                Self(Argument::take(builder, arguments))
            }
        }
    )*};
}
wrapping! { Condition, Region, Point, SamplePoint, Pixel, SampleHash, Seed, AutoFactor }

/// Takes an index, which the checker passes as a literal number.
fn take_index(builder: OpBuilder<'_>, arguments: &mut Arguments) -> usize {
    let index = Real::take(builder, arguments).known();
    index.expect("a literal is known") as usize
}

impl<'a> Argument<'a> for Vector<'a> {
    fn take(builder: OpBuilder<'a>, arguments: &mut Arguments) -> Self {
        Self(std::array::from_fn(|_| Real::take(builder, arguments)))
    }
}

impl<'a> Argument<'a> for PartIndex {
    fn take(builder: OpBuilder<'a>, arguments: &mut Arguments) -> Self {
        Self(take_index(builder, arguments))
    }
}

impl<'a> Argument<'a> for Gradient {
    fn take(builder: OpBuilder<'a>, arguments: &mut Arguments) -> Self {
        Self(take_index(builder, arguments))
    }
}

impl<'a> Argument<'a> for Colors<'a> {
    fn take(builder: OpBuilder<'a>, _: &mut Arguments) -> Self {
        Self(builder)
    }
}

impl<'a, T: Argument<'a>> Argument<'a> for WithBuilder<'a, T> {
    fn take(builder: OpBuilder<'a>, arguments: &mut Arguments) -> Self {
        let argument = T::take(builder, arguments);
        Self { argument, builder }
    }
}

impl<'a, T: Argument<'a>> Argument<'a> for Vec<T> {
    fn take(builder: OpBuilder<'a>, arguments: &mut Arguments) -> Self {
        (0..arguments.len())
            .map(|_| T::take(builder, arguments))
            .collect()
    }
}

/// Implements `Into<IrValue>` for the types that a definition can give.
macro_rules! results {
    ($($kind:ty: |$this:pat_param| $body:expr;)*) => {$(
        impl From<$kind> for IrValue {
            fn from($this: $kind) -> IrValue {
                $body
            }
        }
    )*};
}
results! {
    Real<'_>: |x| IrValue::Single(x.val);
    Complex<'_>: |z| IrValue::Pair([z.re.val, z.im.val]);
    Condition<'_>: |Condition(truth)| truth.into();
    Region<'_>: |Region(is_inside)| is_inside.into();
    Triple<'_>: |Triple(part)| part.into();
    List: |List(table)| IrValue::List(table);
    NewArray<'_>: |NewArray(length)| length.into();
    Paint<'_>: |Paint { levels: [red, green, blue], takes_effect, is_in_range }|
        IrValue::Paint([red, green, blue, takes_effect.0, is_in_range.0].map(|part| part.val));
    Opacity<'_>: |Opacity { level, is_in_range }| IrValue::Opacity([level.val, is_in_range.0.val]);
    // Every step needs a result, but nothing reads this one.
    Plot<'_>: |Plot(builder)| builder.constant(0.0).into();
}
