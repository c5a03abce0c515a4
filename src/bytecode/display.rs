//! Bytecode for people to read: the listing that explains a formula, and that the snapshot tests compare.

use std::fmt;

use rustc_hash::FxHashMap;

use super::code::{Code, Instr, Move, Reg, Term, Test};
use crate::{
    ir::{
        display::{short_number, snake_case},
        output,
    },
    routine::Routine,
    value::VmInput,
};

/// The names of a program's registers. A constant goes by its value, and any other by `v` or `u` and its index.
struct Names {
    constants: FxHashMap<Reg, f64>,
}

impl Names {
    fn of(code: &Code) -> Self {
        Self {
            constants: code.constants.iter().copied().collect(),
        }
    }

    fn one(&self, reg: &Reg) -> String {
        match self.constants.get(reg) {
            Some(constant) => short_number(*constant),
            None => format!("{}{}", if reg.varies { 'v' } else { 'u' }, reg.index),
        }
    }

    fn all(&self, regs: &[Reg]) -> String {
        regs.iter()
            .map(|reg| self.one(reg))
            .collect::<Vec<_>>()
            .join(", ")
    }

    /// Writes ` if ...` or ` unless ...`, or nothing for no test.
    fn test(&self, test: &Option<Test>) -> String {
        let Some(Test { terms, sense }) = test else {
            return String::new();
        };

        // A single term's negation goes into the `if` or `unless`.
        let is_single = terms.len() == 1;
        let term = |Term { op, args, sense }: &Term| {
            format!(
                "{}{}({})",
                if *sense || is_single { "" } else { "!" },
                snake_case(op),
                self.all(args)
            )
        };
        let sense = if is_single {
            *sense == terms[0].sense
        } else {
            *sense
        };
        format!(
            " {} {}",
            if sense { "if" } else { "unless" },
            terms.iter().map(term).collect::<Vec<_>>().join(" && ")
        )
    }

    /// Writes ` with a = b, ...`, or nothing for no moves.
    fn moves(&self, moves: &[Move]) -> String {
        let moves: Vec<_> = moves
            .iter()
            .map(|Move { to, from }| format!("{} = {}", self.one(to), self.one(from)))
            .collect();
        if moves.is_empty() {
            String::new()
        } else {
            format!(" with {}", moves.join(", "))
        }
    }

    fn call(&self, name: &str, args: &[Reg], results: &[Reg]) -> String {
        format!("{} = {name}({})", self.all(results), self.all(args))
    }

    fn instr(&self, instr: &Instr) -> String {
        match instr {
            Instr::Compute { op, args, results } => self.call(&snake_case(op), args, results),
            Instr::Fused {
                fused,
                args,
                results,
            } => self.call(&snake_case(fused), args, results),
            Instr::Routine {
                routine: Routine::Load(column),
                args,
                results,
            } => format!("{}, from column {column}", self.call("load", args, results)),
            Instr::Routine {
                routine: Routine::Memory(region, access),
                args,
                results,
            } => format!("{}, in {region}", self.call(access.name(), args, results)),
            Instr::Routine {
                routine,
                args,
                results,
            } => self.call(routine.name(), args, results),
            Instr::Record { args, .. } => format!("report({})", self.all(args)),
            Instr::Jump { test, to } => format!("jump to {to}{}", self.test(test)),
            Instr::Narrow { test, captures, .. } => {
                format!("enter{}{}", self.test(test), self.moves(captures))
            }
            Instr::Leave {
                test,
                results,
                cycle,
                ..
            } => {
                let watch = cycle.as_ref().map(|cycle| {
                    format!("; skip to here once ({}) repeats", self.all(&cycle.state))
                });
                format!(
                    "leave{}{}{}",
                    self.test(test),
                    self.moves(results),
                    watch.unwrap_or_default()
                )
            }
        }
    }
}

impl fmt::Display for Code {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write_listing(f, &|_| None)
    }
}

/// Says what an input means, where a program has a meaning of its own for it.
type DescribeInput<'a> = &'a dyn Fn(VmInput) -> Option<String>;

impl Code {
    /// Returns the listing of a program that has inputs of its own.
    pub fn listing(&self, describe: DescribeInput) -> String {
        let mut text = String::new();
        self.write_listing(&mut text, describe)
            .expect("a string takes any text");
        text
    }

    fn write_listing(&self, f: &mut dyn fmt::Write, describe: DescribeInput) -> fmt::Result {
        let names = Names::of(self);
        writeln!(
            f,
            "; {} instructions, {} registers with a value for each pixel (v)",
            self.instrs.len(),
            self.varying_registers
        )?;
        writeln!(f, "; a `u` register holds one value for a whole tile")?;

        for (reg, input) in &self.inputs {
            let meaning = describe(*input).unwrap_or_else(|| input.meaning());
            writeln!(f, "   in  {} = {meaning}", names.one(reg))?;
        }

        // Each instruction is indented by the frames that it is in.
        let mut frame_ends = Vec::new();
        for (position, instr) in self.instrs.iter().enumerate() {
            frame_ends.retain(|&end| end > position);
            writeln!(
                f,
                "{position:5}  {}{}",
                "  ".repeat(frame_ends.len()),
                names.instr(instr)
            )?;
            if let Instr::Narrow { end, .. } = instr {
                frame_ends.push(*end);
            }
        }
        Ok(())
    }

    /// Returns the listing of a program that has the standard outputs.
    pub fn explain(&self) -> String {
        let names = Names::of(self);
        format!(
            "{self}  out  colour = {}\n",
            names.all(&output::COLOR.map(|k| self.outputs[k]))
        )
    }
}
