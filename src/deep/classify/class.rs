//! What the classification knows of one value.

/// A `Class` says how a node's value is worked out at depth.
#[derive(Clone, Copy, Default)]
pub struct Class {
    /// The value differs between pixels.
    pub moves: bool,
    /// The value is worked out before the loop.
    pub is_early: bool,
    /// The value can have a reference and a delta.
    pub is_perturbable: bool,
    /// The orbit state is made from it.
    pub is_in_orbit: bool,
    /// The state or an exit is made from it.
    pub is_tracked: bool,
    /// The value's delta comes, within one iteration, through a rule that has a singularity.
    pub may_fail: bool,
    /// This is the value's degree as a polynomial in the state, whether this iteration's or the next.
    pub degree: Option<u32>,
}
