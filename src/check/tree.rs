//! A checked formula: small typed steps under `if` and `loop`.

use std::{
    ops::{Index, IndexMut},
    sync::Arc,
};

use rustc_hash::{FxHashMap, FxHashSet};

use super::color_table::{ColorTable, Stops};
use crate::{
    builtins::{
        BuiltinRow, EmitFn,
        variables::{AUTO_FACTOR, COUNT, DEPTH, PREDEFINED},
    },
    diagnostic::Span,
    limits::recurse,
    routine::HostFunction,
    syntax::ast::ParameterForm,
    types::{FunctionId, LayerId, Type},
    value::Import,
    version::FormatVersion,
};

/// A formula whose names are resolved and whose types agree.
///
/// The checker makes one only if there are no errors. The optimiser then lowers one function of it at a time, and the
/// tests' interpreter runs it as it is. It holds no parameter's value: each value, like everything else that has to be
/// computed, is a [`Function`].
pub struct Program {
    /// Indexed by [`Slot`]. All functions share them, which is sound because none is recursive.
    pub slots: Vec<SlotInfo>,
    pub functions: Functions,
    /// In the order in which they are evaluated. Each can read only those before it.
    pub parameters: Vec<Parameter>,
    /// Gives the left, bottom, right and top edges, the width, the height, the rotation and the skew.
    pub mapping: FunctionId,
    pub colors: ColorTable,
    /// The name and the entries of each named gradient. A [`Type::Gradient`] is an index into these.
    pub gradients: Vec<(String, ColorTable)>,
    /// Each `stops` that those and the colour table have entries of.
    pub stops: Vec<Stops>,
    /// Whether it calls a builtin that reads the colour table.
    pub reads_colors: bool,
    pub reads_depth: bool,
    pub scatter: Option<Scatter>,
    /// What each pixel runs: the `layer`s in the order of the text, and last `formula`.
    pub layers: Vec<Layer>,
    /// The variables by which a layer reads an earlier one. No step writes them. Each comes with its value, or if it is
    /// complex, with its real part, after which the imaginary part is the next export.
    pub imports: FxHashMap<Slot, Import>,
    /// The indices into arrays that the text shows to be fixed. It is an error if one of these is outside its array.
    pub fixed_indices: FxHashSet<Slot>,
    /// The text of each function that the formula or a setting defines. Those of modules are left out.
    pub definitions: Vec<Span>,
    /// The oldest stored format whose readers have every builtin and construct that it uses.
    #[cfg_attr(
        not(feature = "files"),
        expect(dead_code, reason = "only stored files have a format")
    )]
    pub since: FormatVersion,
}

impl Program {
    pub fn layer(&self, id: LayerId) -> &Layer {
        &self.layers[id.index()]
    }

    pub fn layer_ids(&self) -> impl DoubleEndedIterator<Item = LayerId> + use<> {
        (0..self.layers.len()).map(LayerId::new)
    }

    /// Returns the layer that is the `formula` section.
    pub fn formula(&self) -> LayerId {
        LayerId::new(self.layers.len() - 1)
    }

    /// Whether the text has any `layer`.
    pub fn is_layered(&self) -> bool {
        self.layers.len() > 1
    }

    pub fn layer_named(&self, name: &str) -> Option<LayerId> {
        self.layer_ids()
            .find(|&id| self.layer(id).name.as_deref() == Some(name))
    }

    pub fn body(&self, layer: LayerId) -> &Function {
        &self.functions[self.layer(layer).body]
    }

    /// Returns the name and the slot of each value that can be read once a layer has run: its own variables, and those
    /// of the layers before it, like `sky::$height`. The parts of triples follow, like `@color[0]`.
    pub fn readable_in(&self, layer: LayerId) -> Vec<(String, Slot)> {
        let mut all = self.layer(layer).variables.clone();
        for earlier in &self.layers[..layer.index()] {
            let prefix = earlier.name.as_deref().unwrap_or_default();
            let names = earlier
                .variables
                .iter()
                .map(|(name, _)| format!("{prefix}::{name}"));
            all.extend(names.zip(earlier.imported.iter().copied()));
        }
        for (name, slot) in all.clone() {
            if self.slots[slot.index()].kind == Type::Triple {
                let parts = slot.triple().into_iter().enumerate();
                all.extend(parts.map(|(index, part)| (format!("{name}[{index}]"), part)));
            }
        }
        all
    }

    /// Returns the functions that give the parameters and the stops their values, and then the layers.
    pub fn picture_functions(&self) -> Vec<FunctionId> {
        let values = self.parameters.iter().map(|parameter| parameter.value);
        let stops = self.stops.iter().map(|stops| stops.values);
        let layers = self.layers.iter().map(|layer| layer.body);
        values.chain(stops).chain(layers).collect()
    }

    /// Whether the formula or the value of a parameter calls `auto`.
    pub fn is_automatic(&self) -> bool {
        self.calls_auto(self.picture_functions())
    }

    /// Whether any of these functions calls `auto`, directly or by way of others.
    pub fn calls_auto(&self, functions: Vec<FunctionId>) -> bool {
        self.predefined_read_by(functions)[AUTO_FACTOR]
    }

    /// Returns the name of the first predefined variable that the picture depends on, among those that `is_wanted`
    /// picks. For one with no name, returns the builtins that read it.
    #[cfg(feature = "files")]
    pub fn reads_predefined(
        &self,
        is_wanted: impl Fn(crate::builtins::variables::Initial) -> bool,
    ) -> Option<&'static str> {
        let mut functions = self.picture_functions();
        functions.push(self.mapping);
        let mut variables = PREDEFINED.iter().zip(self.predefined_read_by(functions));
        let (variable, _) =
            variables.find(|(variable, is_read)| *is_read && is_wanted(variable.initial))?;
        Some(match variable.name {
            "" => variable.help,
            name => name,
        })
    }

    /// Tells for each predefined variable whether any of these functions reads it, directly or by way of others.
    fn predefined_read_by(&self, roots: Vec<FunctionId>) -> Vec<bool> {
        let mut is_read = vec![false; PREDEFINED.len()];
        let mut read = |slots: &[Slot]| {
            for slot in slots.iter().filter(|slot| slot.is_predefined()) {
                is_read[slot.index()] = true;
            }
        };
        for function in reachable(&self.functions, roots) {
            read(&function.results);
            walk(&function.body, &mut |step| read(step.inputs()));
        }
        is_read
    }
}

/// An entry of the `params` section.
pub struct Parameter {
    /// With its `$` or `@`.
    pub name: String,
    pub slot: Slot,
    pub form: ParameterForm,
    pub help: String,
    /// Gives the [parts](Slot::parts) of the value, after any setting.
    pub value: FunctionId,
    /// Gives the parts of the lower end, and then those of the upper.
    pub range: Option<FunctionId>,
    /// Gives the distance between allowed values.
    pub step: Option<FunctionId>,
    /// The value that the declaration gives, whether or not a setting replaces it.
    pub default_span: Span,
    /// The whole declaration.
    pub span: Span,
    /// The value that replaces the default, as a formula would have it.
    pub setting: Option<String>,
}

impl Parameter {
    /// Whether the expression for the value names `$depth` itself.
    pub fn reads_depth(&self, program: &Program) -> bool {
        // Such a read always starts the function, as a copy into a variable of its own.
        let body = &program.functions[self.value].body;
        let is_depth =
            |step: &Step| matches!(step, Step::Copy { from, .. } if from.index() == DEPTH);
        body.iter().any(is_depth)
    }
}

/// A `layer`, or the `formula` section.
///
/// Each becomes a program of its own, which starts afresh for a pixel. So they can share slots such as `$count`. All that
/// passes from one to a later one are its exports.
pub struct Layer {
    /// `None` for `formula`.
    pub name: Option<String>,
    pub body: FunctionId,
    /// `$count`, and then its numeric variables in order of appearance.
    pub variables: Vec<(String, Slot)>,
    /// The names of its arrays.
    pub arrays: Vec<String>,
    pub sets_alpha: bool,
    /// Each real that a later layer could read.
    pub exports: Vec<Export>,
    /// The `variables` as a later layer has them, in the same order. Their parts are among [`Program::imports`].
    pub imported: Vec<Slot>,
}

impl Layer {
    /// Makes one that has no variables and no exports.
    pub fn new(name: Option<String>, body: FunctionId) -> Self {
        Self {
            name,
            body,
            variables: Vec::new(),
            arrays: Vec::new(),
            sets_alpha: false,
            exports: Vec::new(),
            imported: Vec::new(),
        }
    }
}

/// One real that a layer leaves when it ends.
pub struct Export {
    /// How a later layer would ask for it, like `real(sky::z)`.
    pub name: String,
    pub source: Exported,
}

#[derive(Clone, Copy)]
pub enum Exported {
    /// Red, green or blue, counted from 0.
    Level(usize),
    Alpha,
    /// A real variable, or a part of a complex one.
    Variable {
        slot: Slot,
        part: usize,
    },
}

/// The `scatter` section.
#[derive(Clone, Copy)]
pub struct Scatter {
    /// Gives the number of times that the body runs.
    pub samples: FunctionId,
    pub body: FunctionId,
}

/// A place for one value: an index into [`Program::slots`]. The predefined variables come first, in their table's order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Slot(pub u32);

impl Slot {
    /// The predefined `$count`.
    pub const COUNT: Self = Self::predefined(COUNT);

    /// Returns the slot of the variable at this index of [`PREDEFINED`].
    pub const fn predefined(index: usize) -> Self {
        debug_assert!(index < PREDEFINED.len());
        Self(index as u32)
    }

    pub fn is_predefined(self) -> bool {
        self.index() < PREDEFINED.len()
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }

    /// Returns the reals that hold the triple of this slot. They follow it, and no step names the slot itself.
    pub fn triple(self) -> [Self; 3] {
        [1, 2, 3].map(|offset| Self(self.0 + offset))
    }

    /// Returns the slots that hold this one's value: three for a triple or an array of triples, and otherwise itself.
    pub fn parts(self, slots: &[SlotInfo]) -> Vec<Self> {
        match slots[self.index()].kind.part() {
            Some(_) => self.triple().into(),
            None => vec![self],
        }
    }
}

/// What is known of a [`Slot`].
#[derive(Clone, Copy)]
pub struct SlotInfo {
    pub kind: Type,
    /// A variable starts at 0 and may be written anywhere. Any other slot is a temporary: one step writes it, and it is
    /// read only before the next jump.
    pub is_variable: bool,
    /// Whether every assignment to it turns a NaN into 0, as the language does for real variables.
    pub refuses_nan: bool,
}

/// All the functions of a program. Each comes after those that it calls.
#[derive(Default)]
pub struct Functions(Vec<Function>);

impl Functions {
    pub fn add(&mut self, function: Function) -> FunctionId {
        self.0.push(function);
        FunctionId::new(self.0.len() - 1)
    }

    /// Goes through the functions, callees first.
    pub fn iter(&self) -> impl Iterator<Item = (FunctionId, &Function)> {
        (0..).map(FunctionId::new).zip(&self.0)
    }

    /// Returns `roots`, and all that they call directly or by way of others, once each.
    pub fn called_from(&self, roots: Vec<FunctionId>) -> Vec<FunctionId> {
        let mut pending = roots;
        let mut is_visited = vec![false; self.0.len()];
        let mut reached = Vec::new();
        while let Some(id) = pending.pop() {
            if std::mem::replace(&mut is_visited[id.index()], true) {
                continue;
            }
            reached.push(id);
            walk(&self[id].body, &mut |step| {
                if let Step::Call { function, .. } = step {
                    pending.push(*function);
                }
            });
        }
        reached
    }
}

impl Index<FunctionId> for Functions {
    type Output = Function;

    fn index(&self, id: FunctionId) -> &Function {
        &self.0[id.index()]
    }
}

impl IndexMut<FunctionId> for Functions {
    fn index_mut(&mut self, id: FunctionId) -> &mut Function {
        &mut self.0[id.index()]
    }
}

/// Works like [`Functions::called_from`], and returns the functions themselves.
pub fn reachable(functions: &Functions, roots: Vec<FunctionId>) -> Vec<&Function> {
    let ids = functions.called_from(roots);
    ids.into_iter().map(|id| &functions[id]).collect()
}

/// Steps that are run as a unit: a declared function, a derivative of one, a section, or a constant expression.
#[derive(Clone)]
pub struct Function {
    /// With each triple as three reals, as are the results.
    pub parameters: Vec<Slot>,
    /// The slots to read once the body has ended.
    pub results: Vec<Slot>,
    pub body: Vec<Step>,
    /// The number of its steps, once every call is inlined.
    pub size: usize,
    /// The length of the longest chain of calls from it.
    pub depth: usize,
    /// Where to report a problem that has no narrower span.
    pub span: Span,
}

/// One action of a function. It reads only slots, and a `span` says where to report a problem with it.
#[derive(Clone)]
pub enum Step {
    Literal {
        to: Slot,
        value: Literal,
    },
    Copy {
        to: Slot,
        from: Slot,
        span: Span,
    },
    /// Calls a builtin or a function of the host. Any implicit arguments come first.
    Apply {
        to: Slot,
        callee: Callee,
        args: Box<[Slot]>,
        span: Span,
    },
    /// Calls a function of the program. `to` has a slot for each of its results.
    Call {
        to: Box<[Slot]>,
        function: FunctionId,
        args: Box<[Slot]>,
        span: Span,
    },
    If {
        condition: Slot,
        then: Vec<Step>,
        otherwise: Vec<Step>,
    },
    Loop(Box<Loop>),
    /// Leaves the innermost loop. The span is the `break`, or the condition that failed.
    Break(Span, BreakCause),
    /// Leaves the innermost loop's body for its `next`, or outside all loops, leaves the function.
    Skip,
    /// Gives the pixel the result of `set_color` or its like.
    Paint {
        color: Slot,
        span: Span,
    },
    Print {
        /// The file to append to, or `None` for the ordinary output.
        file: Option<Arc<str>>,
        /// Strings, reals and complex values.
        items: Box<[Slot]>,
        span: Span,
    },
}

impl Step {
    /// Returns the slots that this step computes or prints from, apart from those of any steps inside it.
    pub fn inputs(&self) -> &[Slot] {
        match self {
            Self::Copy { from, .. } => std::slice::from_ref(from),
            Self::Apply { args, .. } | Self::Call { args, .. } => args,
            Self::Print { items, .. } => items,
            _ => &[],
        }
    }

    /// Whether a jump of the kind that `is_kind` picks can leave this step. No jump leaves a loop step: its own end at it.
    pub fn may_jump(&self, is_kind: fn(&Step) -> bool) -> bool {
        match self {
            Self::If {
                then, otherwise, ..
            } => then
                .iter()
                .chain(otherwise)
                .any(|step| step.may_jump(is_kind)),
            _ => is_kind(self),
        }
    }
}

/// A value that is known from the text.
#[derive(Clone)]
pub enum Literal {
    /// A real, a condition as 1 or 0, or the index of a gradient.
    Number(f64),
    /// A number's nearest double, and its text, which has digits that only a deep zoom can tell.
    Digits(f64, Arc<str>),
    Text(Arc<str>),
    Function(FunctionId),
    /// A list whose every entry is 0: the slope of a list that does not move.
    Zeros,
}

/// What a [`Step::Apply`] calls.
#[derive(Clone)]
pub enum Callee {
    /// A builtin, and the definition of the form that fits the arguments.
    Builtin(&'static BuiltinRow, EmitFn),
    Host(Arc<HostFunction>),
    Array(ArrayOp),
}

/// An operation on an array of reals or of complex values, which is its first argument and is a variable.
///
/// Steps treat an array as one value. An operation that changes it gives the new value, and the next step copies that
/// back into the variable. But the checker sees to it that an array is never read again once a newer value has been made
/// from it, and that only [`Assign`](Self::Assign) gives two variables the same elements for long. So a later stage may
/// change an array in place, and take any other copy for a change of name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ArrayOp {
    /// Takes a length, and gives that many zeros. The variable need not have been given an array yet.
    Clear,
    /// Takes another array or a list, and gives the same elements. The variable need not have been given an array yet.
    Assign,
    Length,
    /// Takes an index, and gives that element.
    Read,
    /// Takes an index and a value, and gives the array with that element replaced.
    Write,
}

impl Callee {
    pub fn name(&self) -> &str {
        match self {
            Self::Builtin(builtin, _) => builtin.name(),
            Self::Host(host) => &host.name,
            Self::Array(_) => "array",
        }
    }

    /// Returns the builtin's row. A function of the host has none, even if it has a builtin's name.
    pub fn builtin(&self) -> Option<&'static BuiltinRow> {
        match self {
            Self::Builtin(builtin, _) => Some(builtin),
            Self::Host(_) | Self::Array(_) => None,
        }
    }

    pub fn on_array(&self) -> Option<ArrayOp> {
        match *self {
            Self::Array(op) => Some(op),
            _ => None,
        }
    }

    /// Returns [`BuiltinRow::derivatives`]. A function of the host has none.
    pub fn derivatives(&self) -> &'static [&'static str] {
        self.builtin().map_or(&[], |builtin| builtin.derivatives)
    }

    /// Returns [`BuiltinRow::directional`]. A function of the host has none.
    pub fn directional(&self) -> Option<&'static str> {
        self.builtin()?.directional
    }
}

/// A loop that runs until a [`Step::Break`].
#[derive(Clone)]
pub struct Loop {
    /// Starts with a conditional break for each part of the loop's condition.
    pub body: Vec<Step>,
    /// Runs after each iteration that did not break: the step of a `for`, or the update of `$count`.
    pub next: Vec<Step>,
    /// Whether it is the first `while` at the top level of its section, which `$count` counts.
    pub is_main: bool,
    /// The keyword and the header.
    pub span: Span,
}

/// What a [`Step::Break`] was written as.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum BreakCause {
    /// A `break`, or a `return` on its way out of a loop.
    Statement,
    /// A part of the loop's own condition.
    Condition,
}

/// Calls `visit` on every step in the order of the text, nested ones too. It does not follow calls.
pub fn walk<'a>(steps: &'a [Step], visit: &mut dyn FnMut(&'a Step)) {
    for step in steps {
        visit(step);
        let blocks = match step {
            Step::If {
                then, otherwise, ..
            } => [then, otherwise],
            Step::Loop(inner) => [&inner.body, &inner.next],
            _ => continue,
        };
        for block in blocks {
            recurse(|| walk(block, visit));
        }
    }
}

/// Returns the variables that these steps, or nested ones, assign to. One may be listed twice.
pub fn assigned(steps: &[Step], slots: &[SlotInfo]) -> Vec<Slot> {
    let mut variables = Vec::new();
    walk(steps, &mut |step| {
        if let Step::Copy { to, .. } | Step::Literal { to, .. } = step
            && slots[to.index()].is_variable
        {
            variables.push(*to);
        }
    });
    variables
}
