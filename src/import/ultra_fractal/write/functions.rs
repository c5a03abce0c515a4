//! A formula's own functions.

use std::mem;

use super::{
    calls::wrong_count,
    code::{Code, Color, Reach, Value},
    translator::{Frame, Scope, Translator, sigil},
    variables::refuse_class,
};
use crate::{
    diagnostic::{Problem, Span, error},
    import::ultra_fractal::read::tree::{Argument, Expr, Function, Name, Statement, Type},
};

/// How deep calls may nest, each in a function that the last has called.
const MAX_DEPTH: usize = 100;

impl<'a> Translator<'a> {
    /// Translates a call of one of the formula's functions. One that has no value is added to the lines.
    pub fn call_own(
        &mut self,
        function: &'a Function,
        name: &Name,
        arguments: &[Expr],
    ) -> Result<Option<Value>, Problem> {
        if function.uses_classes {
            return Err(refuse_class(
                "a function that takes or gives an object",
                name.span,
            ));
        }
        if self.is_in_constant {
            return Err(error(
                name.span,
                "a size or a default cannot call this function",
            ));
        }
        if arguments.len() != function.arguments.len() {
            return Err(wrong_count(name, function.arguments.len()));
        }
        let mut passed = Vec::new();
        for (argument, declared) in arguments.iter().zip(&function.arguments) {
            passed.extend(self.pass(argument, declared)?);
        }
        let callee = self.define(function, name.span)?;

        let result = match function.result {
            None => None,
            Some(Type::Color) => {
                let result = self.new_variable("result", Type::Color);
                self.hoist(result.zeroed().join(" "), name.span)?;
                passed.push(format!("&{}, &{}", result.name, result.alpha));
                Some(Value::Color(Color::named(
                    &result.name,
                    &result.alpha,
                    Reach::Varying,
                )))
            }
            Some(kind) => {
                let text = format!("{callee}({})", passed.join(", "));
                let call = Code::atom(text, kind.max(Type::Int), Reach::Effect);
                let value = if kind == Type::Bool {
                    call.condition()
                } else {
                    call
                };
                return Ok(Some(Value::Number(value)));
            }
        };
        self.hoist(format!("{callee}({});", passed.join(", ")), name.span)?;
        Ok(result)
    }

    /// Translates an argument into one of frac's, or two for a colour.
    fn pass(&mut self, argument: &Expr, declared: &Argument) -> Result<Vec<String>, Problem> {
        if !declared.is_reference {
            return Ok(match self.value_as(argument, declared.kind)? {
                Value::Number(code) => vec![code.text],
                Value::Color(color) => vec![color.levels.text, color.alpha.text],
            });
        }
        let place = self.single_place(argument)?;
        if place.kind != declared.kind {
            let message = format!(
                "this has to be a variable of the type {}",
                declared.kind.name()
            );
            return Err(error(argument.span, message));
        }
        let variable = self.variable(place.slot);
        variable.is_read_first |= !variable.is_assigned;
        let mut parts = vec![format!("&{}", place.text)];
        parts.extend((place.kind == Type::Color).then(|| format!("&{}", place.alpha)));
        Ok(parts)
    }

    /// Translates a function, unless that has been done, and returns its name. `call` is where it is needed.
    fn define(&mut self, function: &'a Function, call: Span) -> Result<String, Problem> {
        let key = &*function.name.key;
        if let Some(name) = self.function_names.get(key) {
            return Ok(name.clone());
        }
        if self
            .frames
            .iter()
            .any(|frame| frame.function.name.key == key)
        {
            let message = format!(
                "`{}` calls itself, which no function can in frac",
                function.name.spelling
            );
            return Err(error(call, message));
        }
        if self.frames.len() >= MAX_DEPTH {
            return Err(error(
                call,
                format!("this passes the limit of {MAX_DEPTH} levels of calls"),
            ));
        }

        let (frame, arguments) = self.frame(function);
        self.frames.push(frame);
        let could_hoist = mem::replace(&mut self.can_hoist, true);
        let was_before_loop = mem::replace(&mut self.is_before_loop, false);
        let statements = self.block(&function.body)?;
        self.can_hoist = could_hoist;
        self.is_before_loop = was_before_loop;
        let mut body = self.frames.pop().expect("it was pushed").scope.starts();
        body.append(statements);

        let returned = function.result.filter(|&kind| kind != Type::Color);
        if let Some(kind) = returned
            && !matches!(function.body.last(), Some(Statement::Return(..)))
        {
            // frac warns of a way through a function that has no `return`.
            body.push(if kind == Type::Bool {
                "return false;"
            } else {
                "return 0;"
            });
        }
        let name = format!(
            "{}{}{}_{}",
            returned.map_or("", sigil),
            self.site.layer.prefix,
            self.site.used.role,
            function.name.spelling
        );
        self.functions
            .block(&format!("function {name}({})", arguments.join(", ")), body);
        self.function_names.insert(key, name.clone());
        Ok(name)
    }

    /// Makes the variables of a function's arguments, and returns how frac declares each.
    fn frame(&mut self, function: &'a Function) -> (Frame<'a>, Vec<String>) {
        let mut scope = Scope::default();
        let mut declared = Vec::new();
        for argument in &function.arguments {
            let mut variable = self.new_variable(&argument.name.spelling, argument.kind);
            variable.is_assigned = true;
            let mark = if argument.is_reference { "&" } else { "" };
            declared.push(format!("{mark}{}", variable.name));
            if argument.kind == Type::Color {
                declared.push(format!("{mark}{}", variable.alpha));
            }
            scope
                .positions
                .insert(argument.name.key.clone(), scope.variables.len());
            scope.variables.push(variable);
        }
        let mut result = None;
        if function.result == Some(Type::Color) {
            let variable = self.new_variable("result", Type::Color);
            declared.push(format!("&{}, &{}", variable.name, variable.alpha));
            result = Some(Color::named(
                &variable.name,
                &variable.alpha,
                Reach::Varying,
            ));
        }
        let frame = Frame {
            function,
            scope,
            result,
        };
        (frame, declared)
    }

    pub fn return_statement(&mut self, value: Option<&Expr>, span: Span) -> Result<(), Problem> {
        let Some(frame) = self.frames.last() else {
            return Err(error(span, "`return` can stand only in a function"));
        };
        let result = frame.result.clone();
        match (frame.function.result, value, result) {
            (None, None, _) => {}
            (_, Some(value), Some(result)) => {
                let color = self.color(value)?;
                self.assign_color(&result.levels.text, &result.alpha.text, &color, span)?;
            }
            (Some(kind), Some(value), None) => {
                let code = self.number_as(value, kind)?;
                self.lines.push(format!("return {};", code.text));
                return Ok(());
            }
            (None, Some(_), _) => {
                return Err(error(
                    span,
                    "this function has no type, and so returns no value",
                ));
            }
            (Some(_), None, _) => return Err(error(span, "this function has to return a value")),
        }
        self.lines.push("return;");
        Ok(())
    }
}
