//! What the checker knows as it goes, and how it reports problems.

use std::{collections::BTreeMap, rc::Rc, sync::Arc};

use rustc_hash::{FxHashMap, FxHashSet};

use super::{
    color_table::ColorTable,
    tree::{Functions, Layer, Slot, SlotInfo, Step},
};
use crate::{
    builtins::variables::{PREDEFINED, YIELDING},
    diagnostic::{Problem, Severity, Sources, Span},
    limits::{Limits, Stop},
    modules::{Resolved, Visibility},
    routine::HostFunction,
    syntax::ast,
    types::{FunctionId, Type},
    value::Import,
    version::FormatVersion,
};

/// Nobody reads more errors, or more warnings, than this. The cap also bounds the time that goes into their hints.
const MAX_REPORTED: usize = 100;

/// What checking depends on, besides the syntax tree.
pub struct Environment<'a> {
    pub limits: &'a Limits,
    /// Once it says so, statements are passed over, and the caller has to throw the result away.
    pub stop: &'a Stop,
    /// Of several with one name, the last counts.
    pub host_functions: &'a [Arc<HostFunction>],
    /// The texts that spans point into, for hints that quote them.
    pub sources: &'a Sources,
    pub modules: &'a Resolved,
    pub visibility: &'a Visibility,
}

/// The state of one pass over a syntax tree, which checks it and emits its steps at the same time.
///
/// [`check_file`](super::check_file) makes one, and takes the [`Program`](super::tree::Program) out of it at the end.
/// The other files of this folder give it a method for each construct. To check a statement is to append its steps to
/// `steps`. To check an expression is to do the same, and to return the [`Operand`] that then holds its value.
///
/// The checker is always inside one function and one block of it. Entering another swaps `scope` or `steps` for a new
/// one, and swaps them back afterwards. That is how a declared function can be checked in the middle of its first caller.
///
/// A mistake does not end the pass. It is added to `problems`, and the value that could not be made gets
/// [`Type::Unknown`], which every later check accepts in silence. So steps need to be well typed only while there are
/// no errors.
pub struct Checker<'a> {
    pub environment: &'a Environment<'a>,

    /// Indexed by [`Slot`].
    pub slots: Vec<SlotInfo>,
    /// The functions that are complete.
    pub functions: Functions,
    /// The name and the entries of each named gradient.
    pub gradients: Vec<(String, ColorTable)>,
    pub reads_colors: bool,
    pub reads_depth: bool,
    /// Whether the current layer has called `set_alpha` so far.
    pub sets_alpha: bool,
    /// The oldest stored format whose readers know all that has been checked so far.
    pub since: FormatVersion,

    /// The functions of the formula and its modules, by their names with any sigil.
    pub declared: FxHashMap<&'a str, Declared<'a>>,
    /// The private functions, which are not among those, by the text that sees them and then by name.
    pub private: FxHashMap<ast::Origin, FxHashMap<&'a str, Declared<'a>>>,
    /// How to call each declared function or `state` section that is complete.
    pub interfaces: FxHashMap<FunctionId, Rc<Interface>>,
    pub state: StateSections<'a>,
    pub layers: Layers<'a>,
    /// Whether the real variables of the formula's own text store a NaN as it is. A module's never do.
    pub keeps_nan: bool,
    /// The parameters, and the predefined variables that they do not hide, apart from the [`YIELDING`] ones.
    pub globals: FxHashMap<String, Slot>,
    /// The index in `gradients` of each name.
    pub gradient_indexes: FxHashMap<String, usize>,
    /// The slots that hold a choice or a switch: its parameter's, and those that were read straight from that.
    pub forms: FxHashMap<Slot, ast::ParameterForm>,
    /// The text of each string that starts with `#`, and so may be meant as a colour.
    pub color_strings: FxHashMap<Slot, String>,

    /// Each real that stands for a condition, with the error for it if it turns out to be given a number.
    pub used_as_conditions: Vec<(Slot, Problem)>,

    /// The names of the declared functions that are being checked, outermost first.
    pub calling: Vec<String>,
    pub scope: Scope,
    /// The block that is being filled.
    pub steps: Vec<Step>,

    pub derivatives: Derivatives,
    /// The tree of each rule that has been used: each expression that a builtin's row gives as text.
    pub rules: FxHashMap<&'static str, Rc<ast::Expr>>,

    /// At most [`MAX_REPORTED`] of each severity, and no two with the same place and message.
    pub problems: Vec<Problem>,
    /// The variables that have been reported as unknown, in case a later section explains why.
    pub unknown_variables: Vec<ast::Name>,
}

/// The value of an expression.
#[derive(Clone, Copy)]
pub struct Operand {
    /// A temporary, so that a later assignment in the same expression cannot change it. Only an array is its variable.
    pub slot: Slot,
    pub kind: Type,
    /// The expression, for messages.
    pub span: Span,
}

/// The values of a variable before and after an assignment. `x++` gives the one, and all other assignments the other.
pub struct Assigned {
    pub old: Operand,
    pub new: Operand,
}

impl Assigned {
    /// Describes an assignment that has failed, or that had no old value to read.
    pub fn without_old(new: Operand) -> Self {
        Self { old: new, new }
    }
}

/// What is known inside one function, one section or one constant expression. Blocks make no scopes of their own.
#[derive(Default)]
pub struct Scope {
    /// Its own variables so far, by their names with any sigil.
    pub variables: FxHashMap<String, Slot>,
    /// Where `return` goes, if this is a declared function.
    pub returns: Option<Returns>,
    /// The text that the code was written in, which decides what global names mean.
    pub origin: ast::Origin,
    /// Steps to go before the body. They give a function its own copy of each global that it mentions.
    pub prologue: Vec<Step>,
    /// Its variable for each state variable that it or a function that it calls uses. `None` in a constant expression,
    /// which has no state.
    pub state: Option<BTreeMap<StateId, Slot>>,

    /// Whether this is a `layer` or `formula`, and so can read the layers above it.
    pub is_layer: bool,

    /// The number of blocks, and sides of `?:`, around the current place.
    pub depth: usize,
    /// The number of loops around the current place.
    pub loops: usize,
    /// Whether this is the right side of `&&` or `||`, which may not run.
    pub is_short_circuited: bool,
    /// The first argument of the enclosing `inside`, which a region takes as its own.
    pub point: Option<Operand>,
    /// The call that is being expanded from a builtin's rule. The rule has no text of its own, so all spans become this.
    pub rule_of: Option<Span>,

    /// Whether the main loop has started, here or earlier in the text.
    pub has_main_loop: bool,
    pub is_in_main_loop: bool,
    /// Whether the text so far assigns to the predefined `$count`.
    pub assigns_count: bool,
    /// Whether a loop has been warned that `$count` does not count it.
    pub has_stuck_count: bool,
    /// The complex variables that have only been given real values. Their writer has probably left out a `$`.
    pub real_valued: FxHashSet<Slot>,
}

impl Scope {
    /// Makes an empty scope for code that was written in this text.
    pub fn of(origin: ast::Origin) -> Self {
        Self {
            origin,
            ..Self::default()
        }
    }

    /// Makes an empty scope for a function or a section, which unlike a constant expression can use state.
    pub fn with_state(origin: ast::Origin) -> Self {
        Self {
            state: Some(BTreeMap::new()),
            ..Self::of(origin)
        }
    }
}

/// The variables by which a function returns.
#[derive(Clone, Copy)]
pub struct Returns {
    pub result: Slot,
    /// A flag that carries a `return` out of loops, one `break` at a time.
    pub has_returned: Slot,
    /// The number of `return` statements so far in the text.
    pub count: usize,
    /// Whether any of the function's, here or later, has a value.
    pub have_values: bool,
}

/// What a caller has to know of a declared function, besides its heading.
///
/// The function's parameters are its arguments, and then `state`. Its results are its value, even if it has none, then
/// its `&` arguments, and then `written`.
pub struct Interface {
    pub has_value: bool,
    /// The state variables that it uses, by itself or by way of other functions.
    pub state: Vec<StateId>,
    /// Those of them that it may assign to.
    pub written: Vec<StateId>,
    /// For each argument, whether the text assigns to it before reading it. For a `&` argument, the caller's variable then
    /// needs no earlier assignment.
    pub is_assigned_first: Vec<bool>,
}

/// An index into [`StateSections::variables`].
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct StateId(pub usize);

/// The `state` sections of the formula and its modules, and their variables.
#[derive(Default)]
pub struct StateSections<'a> {
    pub sections: Vec<Declared<'a>>,
    pub variables: Vec<StateVariable<'a>>,
    /// The variables by the text that sees them, and then by name.
    pub names: FxHashMap<ast::Origin, FxHashMap<&'a str, StateId>>,
}

#[derive(Clone, Copy)]
pub struct StateVariable<'a> {
    pub name: &'a str,
    pub kind: Type,
    /// The index in [`StateSections::sections`] of the one that makes it.
    pub section: usize,
}

/// The layers of the formula.
#[derive(Default)]
pub struct Layers<'a> {
    /// All those of the text.
    pub written: &'a [ast::Layer],
    /// The first of those, as far as they have been checked.
    pub finished: Vec<FinishedLayer>,
    /// See [`Program::imports`](super::tree::Program::imports).
    pub imports: FxHashMap<Slot, Import>,
}

/// A layer that later ones can read.
pub struct FinishedLayer {
    pub layer: Layer,
    /// What `color` reads.
    pub color: Slot,
    /// What `alpha` reads.
    pub alpha: Slot,
    /// Whether the text so far reads anything of it.
    pub is_read: bool,
}

/// A function of the formula or of a module.
#[derive(Clone, Copy)]
pub struct Declared<'a> {
    /// The one that counts: a setting's, if one replaces it.
    pub definition: &'a ast::Function,
    pub state: FunctionState,
}

/// How far a declared function has been checked.
#[derive(Clone, Copy, PartialEq)]
pub enum FunctionState {
    Waiting,
    /// It is at this index of [`Checker::calling`], so to call it now is to recurse.
    Checking(usize),
    Done(FunctionId),
}

/// What has been worked out for derivatives, so that nothing is done twice.
#[derive(Default)]
pub struct Derivatives {
    /// The function that each request has made.
    pub extended: FxHashMap<Extension, FunctionId>,
    pub flows: FxHashMap<FunctionId, Rc<DataFlow>>,
    /// Whether some builtin has been given a slope of 0 for want of a derivative.
    pub has_gaps: bool,
}

/// A request for a copy of a function that also takes and returns slopes.
#[derive(PartialEq, Eq, Hash)]
pub struct Extension {
    pub function: FunctionId,
    /// Whether each parameter has a slope.
    pub varying: Vec<bool>,
    pub kind: DerivativeKind,
}

/// Which builtins a derivative may be taken through.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum DerivativeKind {
    /// `f'(z)`, which needs analytic functions.
    Analytic,
    /// `f'(z : dz)`, which also has a meaning for `conj`, `real` and their like.
    Directional,
}

/// How numbers move through a function, whatever its branches do.
pub struct DataFlow {
    /// The slots that are made directly from each slot.
    pub forward: FxHashMap<Slot, Vec<Slot>>,
    /// The slots that a result is made from.
    pub useful: FxHashSet<Slot>,
}

/// A result and its warnings, or all the errors and warnings. Either way they are in the order of the text.
pub type Checked<T> = Result<(T, Vec<Problem>), Vec<Problem>>;

impl<'a> Checker<'a> {
    /// Makes a checker that knows only the predefined variables.
    pub fn new(environment: &'a Environment<'a>) -> Self {
        let mut slots = Vec::new();
        let mut globals = FxHashMap::default();
        for (index, variable) in PREDEFINED.iter().enumerate() {
            slots.push(SlotInfo {
                kind: variable.kind(),
                is_variable: true,
                refuses_nan: variable.kind() == Type::Real,
            });
            if !YIELDING.contains(&index) {
                globals.insert(variable.name.into(), Slot::predefined(index));
            }
        }
        Self {
            environment,
            slots,
            functions: Functions::default(),
            gradients: Vec::new(),
            reads_colors: false,
            reads_depth: false,
            sets_alpha: false,
            since: FormatVersion::FIRST,
            declared: FxHashMap::default(),
            private: FxHashMap::default(),
            interfaces: FxHashMap::default(),
            state: StateSections::default(),
            layers: Layers::default(),
            keeps_nan: false,
            globals,
            gradient_indexes: FxHashMap::default(),
            forms: FxHashMap::default(),
            color_strings: FxHashMap::default(),
            used_as_conditions: Vec::new(),
            calling: Vec::new(),
            scope: Scope::default(),
            steps: Vec::new(),
            derivatives: Derivatives::default(),
            rules: FxHashMap::default(),
            problems: Vec::new(),
            unknown_variables: Vec::new(),
        }
    }

    /// Whether another problem of this severity would be kept. Ask before searching for a hint.
    pub fn has_room(&self, severity: Severity) -> bool {
        self.count(severity) < MAX_REPORTED
    }

    pub fn has_errors(&self) -> bool {
        self.count(Severity::Error) > 0
    }

    fn count(&self, severity: Severity) -> usize {
        let all = self.problems.iter();
        all.filter(|problem| problem.severity == severity).count()
    }

    /// Records an error or a warning, unless it is a repeat or there are enough.
    pub fn report(&mut self, problem: Problem) {
        let is_repeat =
            |known: &Problem| known.span == problem.span && known.message == problem.message;
        if self.has_room(problem.severity) && !self.problems.iter().any(is_repeat) {
            self.problems.push(problem);
        }
    }

    /// Ends the pass. `result` is called only if there are no errors.
    pub fn finish<T>(mut self, result: impl FnOnce(Self) -> T) -> Checked<T> {
        let has_failed = self.has_errors();
        let mut problems = std::mem::take(&mut self.problems);
        problems.sort_by_key(|problem| problem.span.start);
        if has_failed {
            Err(problems)
        } else {
            Ok((result(self), problems))
        }
    }
}
