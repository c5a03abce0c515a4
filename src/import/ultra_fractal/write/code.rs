//! Expressions in frac's language, with their types in Ultra Fractal's.

use num_complex::Complex64;

use crate::{
    import::{
        text::Precedence,
        ultra_fractal::{read::tree::Type, setting::Rgba},
    },
    view::Decimal,
};

/// What an expression depends on, least first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Reach {
    /// Numbers and parameters.
    Fixed,
    /// Also the picture's size.
    Size,
    Varying,
    /// It changes something, and so must run exactly once.
    Effect,
}

/// An expression, with enough known about it to put it inside another.
///
/// A bool is a condition, an int or a float is a real, and a colour is a triple of levels from 0 to 255.
#[derive(Clone, Debug)]
pub struct Code {
    pub text: String,
    /// The precedence of its outermost operator.
    pub level: Precedence,
    pub kind: Type,
    pub reach: Reach,
    /// Its value, if that is known, which decides branches. The text is kept, since it may have more digits.
    pub constant: Option<Complex64>,
    /// Whether it is known to be real, and not below 0.
    pub is_nonnegative: bool,
}

/// A colour, of which frac keeps the alpha apart, from 0 to 1. Neither part has an effect.
#[derive(Clone, Debug)]
pub struct Color {
    pub levels: Code,
    pub alpha: Code,
}

#[derive(Clone, Debug)]
pub enum Value {
    Number(Code),
    Color(Color),
}

impl Code {
    pub fn atom(text: impl Into<String>, kind: Type, reach: Reach) -> Self {
        Self {
            text: text.into(),
            level: Precedence::Atom,
            kind,
            reach,
            constant: None,
            is_nonnegative: false,
        }
    }

    /// Makes a number from its digits, which may have a sign.
    pub fn literal(text: &str, kind: Type) -> Self {
        let mut code = Self::atom(text, kind, Reach::Fixed);
        if text.starts_with('-') {
            code.level = Precedence::Sign;
        }
        code.known(text.parse::<f64>().ok())
    }

    pub fn int(value: i64) -> Self {
        Self::literal(&value.to_string(), Type::Int)
    }

    /// Makes a float of a finite number.
    pub fn float(value: f64) -> Self {
        let text = format!("{value:?}");
        Self::literal(text.strip_suffix(".0").unwrap_or(&text), Type::Float)
    }

    pub fn decimal(value: &Decimal) -> Self {
        Self::literal(&value.to_string(), Type::Float)
    }

    pub fn point([re, im]: &[Decimal; 2]) -> Self {
        Self::pair(Self::decimal(re), Self::decimal(im))
    }

    pub fn bool(value: bool) -> Self {
        Self::atom(value.to_string(), Type::Bool, Reach::Fixed).known(Some(f64::from(value)))
    }

    /// Makes a complex value of two reals.
    pub fn pair(re: Self, im: Self) -> Self {
        let text = format!("[{}, {}]", re.text, im.text);
        let parts = re.real_constant().zip(im.real_constant());
        Self::atom(text, Type::Complex, re.reach.max(im.reach))
            .known(parts.map(|(re, im)| Complex64::new(re, im)))
    }

    /// Makes a triple of three reals.
    pub fn triple(parts: [Self; 3]) -> Self {
        let [a, b, c] = &parts;
        let text = format!("[{}, {}, {}]", a.text, b.text, c.text);
        Self::atom(text, Type::Color, a.reach.max(b.reach).max(c.reach))
    }

    pub fn call<const N: usize>(name: &str, arguments: [Self; N], kind: Type) -> Self {
        let texts = arguments.each_ref().map(|argument| &*argument.text);
        let reach = arguments.iter().map(|argument| argument.reach).max();
        let text = format!("{name}({})", texts.join(", "));
        Self::atom(text, kind, reach.unwrap_or(Reach::Varying))
    }

    /// Notes its value, if there is one.
    pub fn known(self, value: Option<impl Into<Complex64>>) -> Self {
        let constant = value.map(Into::into);
        Self {
            is_nonnegative: constant.map_or(self.is_nonnegative, |z| z.im == 0.0 && z.re >= 0.0),
            constant,
            ..self
        }
    }

    pub fn nonnegative(self) -> Self {
        Self {
            is_nonnegative: true,
            ..self
        }
    }

    pub fn real_constant(&self) -> Option<f64> {
        self.constant.map(|z| z.re)
    }

    /// Returns whether a condition holds, if that is known.
    pub fn truth(&self) -> Option<bool> {
        self.constant.map(|z| z != Complex64::ZERO)
    }

    /// Returns its text for a place where nothing looser than `level` may stand, in brackets if it needs them.
    pub fn at(&self, level: Precedence) -> String {
        if self.level < level {
            format!("({})", self.text)
        } else {
            self.text.clone()
        }
    }

    /// Joins two expressions by one of frac's operators. The result has the higher of their types, unless it is a condition.
    pub fn join(&self, operator: &str, other: &Self) -> Self {
        use Precedence::{And, Atom, Comparison, Or, Power, Product, Sign, Sum};
        let (left, level, right) = match operator {
            "||" => (Or, Or, And),
            "&&" => (And, And, Comparison),
            "+" | "-" => (Sum, Sum, Product),
            "*" | "/" => (Product, Product, Power),
            "^" => (Atom, Power, Sign),
            _ => (Sum, Comparison, Sum),
        };
        let kind = if level <= Comparison {
            Type::Bool
        } else {
            self.kind.max(other.kind)
        };
        let text = format!("{} {operator} {}", self.at(left), other.at(right));
        Self {
            level,
            ..Self::atom(text, kind, self.reach.max(other.reach))
        }
    }

    /// Multiplies, and leaves out a factor of 1.
    pub fn times(&self, other: &Self) -> Self {
        match (self.constant, other.constant) {
            (Some(Complex64::ONE), _) => other.clone(),
            (_, Some(Complex64::ONE)) => self.clone(),
            (a, b) => self.join("*", other).known(a.zip(b).map(|(a, b)| a * b)),
        }
    }

    pub fn negated(&self) -> Self {
        let text = format!("-{}", self.at(Precedence::Atom));
        let code = Self {
            level: Precedence::Sign,
            ..Self::atom(text, self.kind, self.reach)
        };
        code.known(self.constant.map(|z| -z))
    }

    /// Negates a condition. A `<` is not turned round, since that would change what it says of NaN.
    pub fn not(&self) -> Self {
        if let Some(truth) = self.truth() {
            return Self::bool(!truth);
        }
        let text = format!("!{}", self.at(Precedence::Atom));
        Self {
            level: Precedence::Comparison,
            ..Self::atom(text, Type::Bool, self.reach)
        }
    }

    /// Turns a condition into 1 or 0.
    pub fn number(self) -> Self {
        match (self.kind, self.truth()) {
            (Type::Bool, Some(truth)) => Self::int(truth.into()),
            (Type::Bool, None) => Self {
                text: format!("{} ? 1 : 0", self.at(Precedence::Or)),
                level: Precedence::Choice,
                kind: Type::Int,
                ..self.nonnegative()
            },
            _ => self,
        }
    }

    /// Turns a number into the condition that it is not 0.
    pub fn condition(self) -> Self {
        match (self.kind, self.truth()) {
            (_, Some(truth)) => Self::bool(truth),
            (Type::Bool, _) => self,
            (Type::Complex, _) => Self::call("$same", [self, Self::int(0)], Type::Bool).not(),
            _ => self.join("!=", &Self::int(0)),
        }
    }

    pub fn complex(self) -> Self {
        if self.kind == Type::Complex {
            return self;
        }
        let constant = self.constant;
        Self::call("complex", [self.number()], Type::Complex).known(constant)
    }

    pub fn real_part(self) -> Self {
        if self.kind != Type::Complex {
            return self.number();
        }
        let constant = self.real_constant();
        Self::call("real", [self], Type::Float).known(constant)
    }

    /// Raises an int to a float, which changes nothing in the text.
    pub fn at_least_float(self) -> Self {
        let number = self.number();
        Self {
            kind: number.kind.max(Type::Float),
            ..number
        }
    }
}

impl Color {
    pub fn of(color: Rgba) -> Self {
        let alpha = match color.alpha {
            0 => Code::float(0.0),
            u8::MAX => Code::float(1.0),
            level => Code::float(level.into()).join("/", &Code::int(255)),
        };
        Self {
            levels: Code::triple(color.levels.map(|level| Code::int(level.into()))),
            alpha,
        }
    }

    /// Makes the colour that two variables of these names hold.
    pub fn named(levels: &str, alpha: &str, reach: Reach) -> Self {
        Self {
            levels: Code::atom(levels, Type::Color, reach),
            alpha: Code::atom(alpha, Type::Float, reach),
        }
    }

    pub fn is_opaque(&self) -> bool {
        self.alpha.real_constant() == Some(1.0)
    }
}

impl Value {
    pub fn kind(&self) -> Type {
        match self {
            Self::Number(code) => code.kind,
            Self::Color(_) => Type::Color,
        }
    }
}
