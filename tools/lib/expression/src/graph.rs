//! The operations of a program, simplified as they are added: constants fold and equal nodes are one.

use std::collections::HashMap;

use crate::operation::Operation;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Value {
    /// The bits of a number.
    Constant(u64),
    Input(usize),
    /// In a graph, the result of this node. In a program, the contents of this register.
    Result(usize),
}

impl Value {
    pub fn constant(value: f64) -> Self {
        Self::Constant(value.to_bits())
    }

    pub fn as_constant(self) -> Option<f64> {
        if let Self::Constant(bits) = self { Some(f64::from_bits(bits)) } else { None }
    }
}

/// Operands that the operation does not take are zero.
pub type Node = (Operation, [Value; 3]);

#[derive(Default)]
pub struct Graph {
    pub nodes: Vec<Node>,
    known: HashMap<Node, usize>,
}

impl Graph {
    pub fn apply(&mut self, operation: Operation, given: &[Value]) -> Value {
        let mut operands = [Value::constant(0.0); 3];
        operands[..given.len()].copy_from_slice(given);
        let [a, b, c] = operands;
        match (operation, operands.map(Value::as_constant)) {
            (Operation::Power, [_, Some(exponent), _]) if is_simple_exponent(exponent) => {
                self.power(a, exponent)
            }
            (_, [Some(a), Some(b), Some(c)]) => Value::constant(operation.apply([a, b, c])),
            (Operation::If, [Some(condition), ..]) => [c, b][usize::from(condition != 0.0)],
            (Operation::Multiply, [Some(1.0), ..]) | (Operation::Add, [Some(0.0), ..]) => b,
            (Operation::Multiply | Operation::Divide, [_, Some(1.0), _]) => a,
            (Operation::Add | Operation::Subtract, [_, Some(0.0), _]) => a,
            (Operation::Divide, [_, Some(divisor), _]) if has_exact_inverse(divisor) => {
                self.apply(Operation::Multiply, &[a, Value::constant(1.0 / divisor)])
            }
            _ => Value::Result(*self.known.entry((operation, operands)).or_insert_with(|| {
                self.nodes.push((operation, operands));
                self.nodes.len() - 1
            })),
        }
    }

    /// A whole or half power, by squaring and at most one root.
    fn power(&mut self, base: Value, exponent: f64) -> Value {
        let halves = (2.0 * exponent.abs()).round() as u32;
        let one = Value::constant(1.0);
        let mut result = if halves % 2 == 1 { self.apply(Operation::Sqrt, &[base]) } else { one };
        let (mut square, mut rest) = (base, halves / 2);
        while rest > 0 {
            if rest % 2 == 1 {
                result = self.apply(Operation::Multiply, &[result, square]);
            }
            (square, rest) = (self.apply(Operation::Multiply, &[square, square]), rest / 2);
        }
        if exponent < 0.0 { self.apply(Operation::Divide, &[one, result]) } else { result }
    }
}

/// Whether a number is small and a multiple of ½, to within the rounding that `1/(gamma - 1)` suffers.
fn is_simple_exponent(exponent: f64) -> bool {
    let halves = 2.0 * exponent.abs();
    halves <= 32.0 && (halves - halves.round()).abs() <= 8.0 * f64::EPSILON * halves
}

fn has_exact_inverse(value: f64) -> bool {
    value.is_normal() && value.to_bits() << 12 == 0
}
