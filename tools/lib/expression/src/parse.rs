//! From text to terms, by recursive descent.

use std::fmt::Display;

use anyhow::{Error, Result, anyhow};

use crate::operation::{FUNCTIONS, Operation};
use crate::{MAX_DEPTH, MAX_OPERATIONS};

/// An expression with valid syntax, whose names are not yet resolved.
#[derive(Clone, Debug)]
pub struct Expression {
    /// Operands come before their use, so the last term is the whole.
    pub(crate) terms: Vec<Term>,
    origin: String,
}

#[derive(Clone, Debug)]
pub(crate) enum Term {
    Number(f64),
    Name { name: String, column: usize },
    Apply(Operation, Vec<usize>),
}

impl Expression {
    /// Every message about the expression starts with its `origin`, such as a flag or a file and line.
    pub fn parse(text: &str, origin: impl Display) -> Result<Self> {
        let respelt = |c| if matches!(c, '−' | '–') { '-' } else { c };
        let expression = Self { terms: Vec::new(), origin: origin.to_string() };
        let mut parser = Parser { text: text.chars().map(respelt).collect(), at: 0, depth: 0, expression };
        parser.comparison()?;
        match parser.peek() {
            None => Ok(parser.expression),
            Some(_) => Err(parser.unexpected("an operator")),
        }
    }

    /// An expression that is just a number.
    pub fn number(value: f64) -> Self {
        Self { terms: vec![Term::Number(value)], origin: value.to_string() }
    }

    /// An expression that is just an input of its program. No user wrote it, so it has no column.
    pub fn input(name: &str) -> Self {
        Self { terms: vec![Term::Name { name: name.into(), column: 0 }], origin: name.into() }
    }

    pub(crate) fn error(&self, column: usize, message: impl Display) -> Error {
        anyhow!("{}: {message}", self.place(column))
    }

    pub(crate) fn place(&self, column: usize) -> String {
        format!("{}, column {column}", self.origin)
    }
}

/// Whether an expression could refer to `word`.
pub fn is_name(word: &str) -> bool {
    word.starts_with(starts_name) && word.chars().all(continues_name)
}

fn starts_name(c: char) -> bool {
    c.is_alphabetic() || c == '_'
}

fn continues_name(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

/// Each rule appends its terms to the expression and returns the index of its result.
struct Parser {
    text: Vec<char>,
    at: usize,
    depth: usize,
    expression: Expression,
}

impl Parser {
    /// As in mathematics, `a < x < b` holds when both comparisons do.
    fn comparison(&mut self) -> Result<usize> {
        const SIGNS: [(&str, (Operation, bool)); 6] = [
            ("<=", (Operation::LessOrEqual, false)),
            (">=", (Operation::LessOrEqual, true)),
            ("<", (Operation::Less, false)),
            (">", (Operation::Less, true)),
            ("==", (Operation::Equal, false)),
            ("!=", (Operation::Unequal, false)),
        ];
        let mut left = self.sum()?;
        let mut chain = None;
        while let Some((operation, is_mirrored)) = self.take_one_of(&SIGNS) {
            let right = self.sum()?;
            let link = self.apply(operation, if is_mirrored { [right, left] } else { [left, right] });
            chain = Some(chain.map_or(link, |chain| self.apply(Operation::Multiply, [chain, link])));
            left = right;
        }
        Ok(chain.unwrap_or(left))
    }

    fn sum(&mut self) -> Result<usize> {
        self.left_to_right(&[("+", Operation::Add), ("-", Operation::Subtract)], Self::product)
    }

    fn product(&mut self) -> Result<usize> {
        self.left_to_right(&[("*", Operation::Multiply), ("/", Operation::Divide)], Self::signed)
    }

    fn left_to_right(
        &mut self,
        signs: &[(&str, Operation)],
        operand: fn(&mut Self) -> Result<usize>,
    ) -> Result<usize> {
        let mut left = operand(self)?;
        while let Some(operation) = self.take_one_of(signs) {
            let right = operand(self)?;
            left = self.apply(operation, [left, right]);
        }
        Ok(left)
    }

    /// Every recursion and every operand passes through here, so this is where the bounds are kept.
    fn signed(&mut self) -> Result<usize> {
        if self.depth > MAX_DEPTH {
            return Err(self.error(format!("nested more than {MAX_DEPTH} deep; give inner parts names")));
        }
        if self.expression.terms.len() > MAX_OPERATIONS {
            return Err(self.error(format!("longer than the limit of {MAX_OPERATIONS} terms")));
        }
        self.depth += 1;
        let result = if self.take("-") {
            self.signed().map(|operand| self.apply(Operation::Negate, [operand]))
        } else if self.take("+") {
            self.signed()
        } else {
            self.power()
        };
        self.depth -= 1;
        result
    }

    fn power(&mut self) -> Result<usize> {
        let base = self.atom()?;
        if !(self.take("^") || self.take("**")) {
            return Ok(base);
        }
        let exponent = self.signed()?;
        Ok(self.apply(Operation::Power, [base, exponent]))
    }

    fn atom(&mut self) -> Result<usize> {
        match self.peek() {
            Some('0'..='9' | '.') => self.number(),
            Some(c) if starts_name(c) => {
                let column = self.at + 1;
                self.skip(continues_name);
                let name: String = self.text[column - 1..self.at].iter().collect();
                if self.take("(") {
                    self.call(&name, column)
                } else {
                    Ok(self.push(Term::Name { name, column }))
                }
            }
            Some('(') => {
                self.at += 1;
                let inner = self.comparison()?;
                self.close().map(|()| inner)
            }
            _ => Err(self.unexpected("a number, a name or `(`")),
        }
    }

    fn number(&mut self) -> Result<usize> {
        let start = self.at;
        self.skip(|c| c.is_ascii_digit() || c == '.');
        if let ['e' | 'E' | 'd' | 'D', '0'..='9', ..] | ['e' | 'E' | 'd' | 'D', '+' | '-', '0'..='9', ..] =
            self.text[self.at..]
        {
            self.at += 2;
            self.skip(|c| c.is_ascii_digit());
        }
        let word: String = self.text[start..self.at].iter().collect();
        match text::number(&word) {
            Some(value) => Ok(self.push(Term::Number(value))),
            None => Err(self.expression.error(start + 1, format!("`{word}` is not a finite number"))),
        }
    }

    fn call(&mut self, name: &str, column: usize) -> Result<usize> {
        let Some(&(_, operation, count)) = FUNCTIONS.iter().find(|known| known.0.eq_ignore_ascii_case(name))
        else {
            let cure = match name {
                "ln" => "; the natural logarithm is `log`".into(),
                "pow" => "; write a power as `a^b`".into(),
                _ => text::suggestion(name, FUNCTIONS.map(|known| known.0)),
            };
            return Err(self.expression.error(column, format!("unknown function `{name}`{cure}")));
        };
        let mut arguments = vec![self.comparison()?];
        while self.take(",") {
            arguments.push(self.comparison()?);
        }
        self.close()?;
        match (operation, &arguments[..]) {
            (Operation::Min | Operation::Max, &[first, _, ..]) => {
                Ok(arguments[1..].iter().fold(first, |left, &right| self.apply(operation, [left, right])))
            }
            _ if arguments.len() == count => Ok(self.apply(operation, arguments)),
            _ => {
                let wanted = ["one argument", "two arguments", "three arguments"][count - 1];
                Err(self
                    .expression
                    .error(column, format!("`{name}` takes {wanted}, not {}", arguments.len())))
            }
        }
    }

    fn close(&mut self) -> Result<()> {
        if self.take(")") { Ok(()) } else { Err(self.unexpected("an operator or `)`")) }
    }

    fn apply(&mut self, operation: Operation, operands: impl Into<Vec<usize>>) -> usize {
        self.push(Term::Apply(operation, operands.into()))
    }

    fn push(&mut self, term: Term) -> usize {
        self.expression.terms.push(term);
        self.expression.terms.len() - 1
    }

    fn skip(&mut self, wanted: impl Fn(char) -> bool) {
        self.at += self.text[self.at..].iter().take_while(|&&c| wanted(c)).count();
    }

    fn peek(&mut self) -> Option<char> {
        self.skip(char::is_whitespace);
        self.text.get(self.at).copied()
    }

    fn take(&mut self, sign: &str) -> bool {
        self.skip(char::is_whitespace);
        let is_next = self.text[self.at..].iter().copied().take(sign.len()).eq(sign.chars());
        self.at += if is_next { sign.len() } else { 0 };
        is_next
    }

    fn take_one_of<T: Copy>(&mut self, signs: &[(&str, T)]) -> Option<T> {
        signs.iter().find(|(sign, _)| self.take(sign)).map(|&(_, meaning)| meaning)
    }

    fn unexpected(&mut self, wanted: &str) -> Error {
        let Some(found) = self.peek() else {
            return self.error(format!("expected {wanted}, but the expression ends"));
        };
        let cure = match found {
            ',' => "; decimals take a point",
            '=' => "; compare with `==`",
            '&' | '|' => "; join conditions with `*` for and, `max` for or",
            c if c == '(' || continues_name(c) => "; a product needs `*`",
            _ => "",
        };
        self.error(format!("expected {wanted}, found `{}`{cure}", found.escape_debug()))
    }

    fn error(&self, message: String) -> Error {
        self.expression.error(self.at + 1, message)
    }
}
