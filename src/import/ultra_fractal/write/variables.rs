//! Variables and arrays: finding them, reading and writing them, and giving them their first values.

use super::{
    code::{Code, Color, Reach, Value},
    translator::{Scope, Shape, Translator, Variable, sigil},
};
use crate::{
    diagnostic::{Problem, Span, error},
    import::{
        text::Lines,
        ultra_fractal::{
            read::tree::{Declared, Expr, ExprKind, Kind, Name, Type, is_predefined_parameter},
            setting::Rgba,
        },
    },
};

/// The key of the array that `oldz` reads. No name has such a key.
pub const ORBIT: &str = "#old z";

/// Which variable a name means.
#[derive(Clone, Copy)]
pub struct Slot {
    is_local: bool,
    position: usize,
}

/// A variable or an element, as it is written on the left of an assignment.
pub struct Place {
    pub slot: Slot,
    pub kind: Type,
    pub text: String,
    /// That of a colour's alpha.
    pub alpha: String,
}

impl Variable {
    fn new(name: String, kind: Type) -> Self {
        Self {
            name,
            alpha: String::new(),
            kind,
            shape: Shape::Single,
            start: None,
            is_assigned: false,
            is_read_first: false,
            is_shared: false,
        }
    }

    /// Returns the number of elements that frac's array has, or `None` if this is no array.
    fn length(&self) -> Option<Code> {
        let larger = |a: Code, b: Code| Code::call("max", [a, b], Type::Int);
        let length = match &self.shape {
            Shape::Single => return None,
            Shape::Array(sizes) => sizes.iter().cloned().reduce(|a, b| a.times(&b)),
            Shape::Resizable { lengths, .. } => lengths.iter().cloned().reduce(larger),
        };
        Some(match length {
            Some(length) if length.real_constant().is_some_and(|n| n >= 1.0) => length,
            Some(length) => larger(length, Code::int(1)),
            None => Code::int(1),
        })
    }

    /// Returns the statements that make it, with all its values 0.
    pub fn zeroed(&self) -> Vec<String> {
        let zero = match (self.length(), self.kind) {
            (Some(length), _) => format!("array({})", length.text),
            (None, Type::Bool) => "false".into(),
            (None, _) => "0".into(),
        };
        let mut lines = vec![format!("{} = {zero};", self.name)];
        if self.kind == Type::Color {
            lines.push(format!("{} = {zero};", self.alpha));
        }
        if let Shape::Resizable { length, .. } = &self.shape {
            lines.push(format!("{} = 0;", length.text));
        }
        lines
    }

    fn value(&self) -> Value {
        match self.kind {
            Type::Color => Value::Color(Color::named(&self.name, &self.alpha, Reach::Varying)),
            kind => Value::Number(Code::atom(&self.name, kind, Reach::Varying)),
        }
    }
}

impl Scope {
    /// Returns the statements that have to come before any other use of these variables, but for those that make state.
    pub fn starts(&self) -> Lines {
        let mut lines = Lines::default();
        for variable in &self.variables {
            let Variable { name, alpha, .. } = variable;
            let is_array = !matches!(variable.shape, Shape::Single);
            match &variable.start {
                Some(Value::Number(start)) => lines.push(format!("{name} = {};", start.text)),
                Some(Value::Color(start)) => {
                    lines.push(format!("{name} = {};", start.levels.text));
                    lines.push(format!("{alpha} = {};", start.alpha.text));
                }
                None if !variable.is_shared && (is_array || variable.is_read_first) => {
                    lines.append(variable.zeroed().into_iter().collect());
                }
                None => {}
            }
        }
        lines
    }
}

impl Translator<'_> {
    fn scope(&mut self, is_local: bool) -> &mut Scope {
        match self.frames.last_mut() {
            Some(frame) if is_local => &mut frame.scope,
            _ => &mut self.sections,
        }
    }

    pub fn variable(&mut self, slot: Slot) -> &mut Variable {
        &mut self.scope(slot.is_local).variables[slot.position]
    }

    /// Makes a variable with a new name, which is `wanted` or like it.
    pub fn new_variable(&mut self, wanted: &str, kind: Type) -> Variable {
        let name = self.new_name(wanted);
        let mut variable = Variable::new(format!("{}{name}", sigil(kind)), kind);
        if kind == Type::Color {
            variable.alpha = format!("${}", self.new_name(&format!("{wanted}_alpha")));
        }
        variable
    }

    /// Returns the key under which a name's variable is kept.
    fn key_of(&self, name: &Name) -> String {
        let key = &name.key;
        let is_declared = self.formula.declarations.typed.contains_key(key);
        if key == "z" && self.site.used.program.kind == Kind::Map {
            "#z".into()
        } else if is_predefined_parameter(key) && !is_declared {
            format!("@{key}")
        } else if key == "pixel" && !is_declared && !self.formula.assigns(key) {
            "#pixel".into()
        } else {
            key.clone()
        }
    }

    /// Finds the variable that a name means, and makes it on its first use. A parameter or a symbol that is only read has none.
    pub fn slot(&mut self, name: &Name) -> Result<Option<Slot>, Problem> {
        let formula = self.formula;
        let frame = self.frames.last();
        let own = frame.map(|frame| &frame.function.declarations);
        let is_plain = !name.key.starts_with(['@', '#']);
        let is_local = frame.is_some_and(|frame| frame.scope.positions.contains_key(&name.key))
            || own.is_some_and(|own| own.typed.contains_key(&name.key))
            || (is_plain
                && self.key_of(name) == name.key
                && !formula.declarations.has(&name.key)
                && own.is_some_and(|own| own.assigned.contains(&name.key)));
        let key = if is_local {
            name.key.clone()
        } else {
            self.key_of(name)
        };

        let position = match self.scope(is_local).positions.get(&key) {
            Some(&position) => position,
            None => {
                let declarations = own.filter(|_| is_local).unwrap_or(&formula.declarations);
                let variable = match declarations.typed.get(&key) {
                    Some(declared) => Some(self.declared(declared)?),
                    None => self.undeclared(name, &key)?,
                };
                let Some(variable) = variable else {
                    return Ok(None);
                };
                let scope = self.scope(is_local);
                scope.positions.insert(key, scope.variables.len());
                scope.variables.push(variable);
                scope.variables.len() - 1
            }
        };
        if self.is_in_constant {
            return Err(error(
                name.span,
                "a size or a default cannot depend on a variable",
            ));
        }
        let slot = Slot { is_local, position };
        self.variable(slot).is_shared |= !is_local && !self.frames.is_empty();
        Ok(Some(slot))
    }

    fn declared(&mut self, declared: &Declared) -> Result<Variable, Problem> {
        let Declared { name, kind, sizes } = declared;
        if self.is_in_constant {
            return Err(error(
                name.span,
                "a size or a default cannot depend on this variable",
            ));
        }
        let mut variable = self.new_variable(&name.spelling, *kind);
        variable.shape = match sizes.as_deref() {
            None => Shape::Single,
            Some([]) => {
                let length = self.new_name(&format!("{}_length", name.spelling));
                Shape::Resizable {
                    length: Code::atom(format!("${length}"), Type::Int, Reach::Varying),
                    lengths: Vec::new(),
                }
            }
            Some(sizes) => {
                let sizes = sizes.iter().map(|size| self.size(size));
                Shape::Array(sizes.collect::<Result<_, _>>()?)
            }
        };
        Ok(variable)
    }

    /// Translates the size of an array.
    pub fn size(&mut self, size: &Expr) -> Result<Code, Problem> {
        let code = self.constant(size, Type::Float)?;
        match code {
            Value::Number(code) if code.reach == Reach::Fixed => Ok(code),
            Value::Number(code) if code.reach == Reach::Size => {
                let message =
                    "frac does not draw a formula that has an array sized by `#width` or `#height`";
                Err(error(size.span, message).hint("it would work out the whole picture at once"))
            }
            _ => Err(error(
                size.span,
                "the size of an array has to be the same for all pixels",
            )),
        }
    }

    /// Makes the variable for a name that has no declaration, if it needs one.
    fn undeclared(&mut self, name: &Name, key: &str) -> Result<Option<Variable>, Problem> {
        let formula = self.formula;
        let is_assigned = formula.assigns(key) || formula.assigns(&name.key);
        let kind = self.site.used.program.kind;
        Ok(Some(match (key, kind) {
            // The layer gives these two their first values.
            ("#z" | "#pixel", _) => Variable {
                is_assigned: true,
                ..Variable::new(key[1..].into(), Type::Complex)
            },
            ("#index", Kind::Coloring) => self.new_variable("index", Type::Float),
            ("#solid", Kind::Coloring | Kind::Transformation) => {
                self.new_variable("solid", Type::Bool)
            }
            ("#color", Kind::Coloring) => Variable {
                start: Some(Value::Color(Color::of(Rgba::BLACK))),
                ..self.new_variable("color", Type::Color)
            },
            (ORBIT, _) => Variable {
                shape: Shape::Array(vec![self.maxiter().join("+", &Code::int(1))]),
                ..self.new_variable("orbit", Type::Complex)
            },
            _ if key.starts_with('#') => return Ok(None),
            _ if key.starts_with('@') => {
                let is_assigned = is_assigned
                    || (is_predefined_parameter(&key[1..]) && formula.assigns(&key[1..]));
                if !is_assigned || self.is_in_constant {
                    return Ok(None);
                }
                let start = self.parameter(key, name.span)?;
                Variable {
                    start: Some(start.clone()),
                    ..self.new_variable(&name.spelling, start.kind())
                }
            }
            // A name like `pi` is the symbol, until the formula assigns to it.
            _ => match self.bare_symbol(key) {
                Some(_) if !is_assigned => return Ok(None),
                start => Variable {
                    start: start.map(|start| Value::Number(start.number())),
                    ..self.new_variable(&name.spelling, Type::Complex)
                },
            },
        }))
    }

    /// Returns the value of a variable, a parameter or a symbol.
    pub fn read(&mut self, name: &Name) -> Result<Value, Problem> {
        let Some(slot) = self.slot(name)? else {
            let key = self.key_of(name);
            if key.starts_with('@') {
                return self.parameter(&key, name.span);
            }
            let symbol = key
                .strip_prefix('#')
                .map_or_else(|| self.bare_symbol(&key), |key| self.symbol(key));
            let unknown = || {
                error(
                    name.span,
                    format!("there is no symbol `{key}` in this kind of formula"),
                )
            };
            return symbol.map(Value::Number).ok_or_else(unknown);
        };
        let variable = self.variable(slot);
        if !matches!(variable.shape, Shape::Single) {
            return Err(error(
                name.span,
                format!("`{}` is an array, and needs an index", name.spelling),
            ));
        }
        variable.is_read_first |= !variable.is_assigned;
        Ok(variable.value())
    }

    /// Finds the array of this name.
    pub fn array(&mut self, name: &Name) -> Result<Slot, Problem> {
        match self.slot(name)? {
            Some(slot) if !matches!(self.variable(slot).shape, Shape::Single) => Ok(slot),
            _ => Err(error(name.span, format!("`{}` is no array", name.spelling))),
        }
    }

    /// Returns an element's index in frac's array, and whether it lies inside, if that is known.
    fn index(
        &mut self,
        slot: Slot,
        indices: &[Expr],
        span: Span,
    ) -> Result<(Code, Option<bool>), Problem> {
        let variable = self.variable(slot).clone();
        let (sizes, mut flat) = match variable.shape {
            Shape::Array(sizes) => (sizes, None),
            // As the only row of a grid, it ends at its present length.
            Shape::Resizable { length, .. } => (vec![length], Some(Code::int(0))),
            Shape::Single => unreachable!("only an array has elements"),
        };
        if sizes.len() != indices.len() {
            let message = format!("the number of indices has to be {}", sizes.len());
            return Err(error(span, message));
        }

        let mut is_inside = Some(true);
        for (index, size) in indices.iter().zip(sizes) {
            let index = self.number_as(index, Type::Float)?;
            let known = index.real_constant().zip(size.real_constant());
            is_inside = match (is_inside, index.real_constant(), known) {
                (Some(false), ..) | (_, Some(..0.0), _) => Some(false),
                (_, _, Some((index, size))) if index >= size || index.is_nan() => Some(false),
                (_, _, Some(_)) => is_inside,
                _ => None,
            };
            flat = Some(match flat {
                None => index,
                Some(row) if is_inside == Some(true) => row.join("*", &size).join("+", &index),
                Some(row) => Code::call("$cell", [row, index, size], Type::Int),
            });
        }
        let mut flat = flat.expect("an array has a dimension");
        if variable.kind == Type::Color {
            flat = self.reusable(flat, span)?;
        }
        Ok((flat, is_inside))
    }

    /// Returns the value of an element, which is 0 outside its array.
    pub fn element(&mut self, name: &Name, indices: &[Expr]) -> Result<Value, Problem> {
        let slot = self.array(name)?;
        let (index, is_inside) = self.index(slot, indices, name.span)?;
        let variable = self.variable(slot);
        let read = |array: &str, kind: Type| {
            let function = match kind {
                Type::Color => "@color_at",
                Type::Complex => "complex_at",
                _ => "$real_at",
            };
            let text = match is_inside {
                Some(true) => format!("{array}[{}]", index.text),
                _ => format!("{function}({array}, {})", index.text),
            };
            Code::atom(text, kind, index.reach.max(Reach::Varying))
        };
        Ok(match variable.kind {
            Type::Color => Value::Color(Color {
                levels: read(&variable.name, Type::Color),
                alpha: read(&variable.alpha, Type::Float),
            }),
            Type::Bool => Value::Number(read(&variable.name, Type::Int).condition()),
            kind => Value::Number(read(&variable.name, kind)),
        })
    }

    /// Whether what is assigned to is the whole of an array.
    pub fn is_whole_array(&mut self, target: &Expr, place: &Place) -> bool {
        matches!(target.kind, ExprKind::Name(_))
            && !matches!(self.variable(place.slot).shape, Shape::Single)
    }

    /// Translates what is assigned to, where that cannot be the whole of an array.
    pub fn single_place(&mut self, target: &Expr) -> Result<Place, Problem> {
        let place = self.place(target)?;
        if self.is_whole_array(target, &place) {
            return Err(error(target.span, "this is an array, and needs an index"));
        }
        Ok(place)
    }

    /// Translates what is assigned to.
    pub fn place(&mut self, target: &Expr) -> Result<Place, Problem> {
        let (slot, brackets) = match &target.kind {
            ExprKind::Name(name) => {
                let kind = self.site.used.program.kind;
                let is_writable = match &*self.key_of(name) {
                    "#z" => kind == Kind::Map,
                    "#pixel" => kind == Kind::Transformation,
                    _ => true,
                };
                let slot = self.slot(name)?.filter(|_| is_writable);
                let message = format!("this kind of formula cannot assign to `{}`", name.key);
                (
                    slot.ok_or_else(|| error(name.span, message))?,
                    String::new(),
                )
            }
            ExprKind::Element(name, indices) => {
                let slot = self.array(name)?;
                let (mut index, is_inside) = self.index(slot, indices, name.span)?;
                // frac refuses a fixed index that is outside, unless a function stands between.
                if index.reach == Reach::Fixed && is_inside != Some(true) {
                    index = Code::call("$index_of", [index], Type::Int);
                }
                (slot, format!("[{}]", index.text))
            }
            ExprKind::Class(phrase) => return Err(refuse_class(phrase, target.span)),
            _ => {
                return Err(error(
                    target.span,
                    "only a variable or an element can be assigned to",
                ));
            }
        };
        let variable = self.variable(slot);
        Ok(Place {
            slot,
            kind: variable.kind,
            text: format!("{}{brackets}", variable.name),
            alpha: format!("{}{brackets}", variable.alpha),
        })
    }
}

/// Returns the error for a use of classes, which `phrase` names.
pub fn refuse_class(phrase: &str, span: Span) -> Problem {
    error(
        span,
        format!("{phrase} needs Ultra Fractal's classes, which frac does not read"),
    )
}

pub fn refuse_image(span: Span) -> Problem {
    error(span, "frac does not read Ultra Fractal's image parameters")
}
